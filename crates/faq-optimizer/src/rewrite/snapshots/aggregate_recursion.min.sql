WITH RECURSIVE w(v, km) AS (SELECT 1, 0 UNION ALL SELECT b, km + c FROM w, r WHERE a = v) SELECT v, min(km) FROM w GROUP BY v
