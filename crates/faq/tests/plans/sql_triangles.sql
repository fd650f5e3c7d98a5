SELECT count(*) FROM E x, E y, E z
WHERE x.to = y.from AND y.to = z.to AND x.from = z.from AND x.from < x.to AND y.from < y.to
