SELECT r.b, g.n FROM r LEFT JOIN (SELECT a, sum(c) AS n FROM s GROUP BY a) g ON g.a = r.a WHERE r.a = 7
