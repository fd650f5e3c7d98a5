SELECT r.a FROM r, s WHERE abs(r.a - s.a) <= 2.5 AND abs(r.b - r.c) <= 5 AND 5 < abs(r.b - s.b)
