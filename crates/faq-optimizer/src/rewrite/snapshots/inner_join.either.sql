SELECT r.a FROM r LEFT JOIN s ON r.a = s.a WHERE s.b > 5 OR r.c > 5
