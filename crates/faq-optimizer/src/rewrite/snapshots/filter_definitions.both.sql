WITH g AS (SELECT a, b, sum(c) AS n FROM r GROUP BY a, b) SELECT x.n - y.n FROM g x JOIN g y USING (b) WHERE x.a = 1 AND y.a = 2
