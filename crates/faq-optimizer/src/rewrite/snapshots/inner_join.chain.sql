SELECT r.a FROM r LEFT JOIN s ON r.a = s.a LEFT JOIN t ON s.b = t.b WHERE t.c > 5
