SELECT r.a FROM r, s WHERE r.c > 0 AND (r.a = s.a AND r.b = 1 OR r.a = s.a AND s.b = 2)
