WITH g AS (SELECT a, min(b) low, max(b) high, sum(c) total FROM r GROUP BY a)
SELECT x.total, y.high FROM g x JOIN g y USING (a)
