WITH RECURSIVE w(v) AS (SELECT 1 UNION SELECT u FROM w, r, unnest([b, c]) ends(u) WHERE a = v) SELECT v FROM w
