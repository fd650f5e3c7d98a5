SELECT r.a FROM r, s WHERE abs(r.a - s.a) <= 5 AND abs(r.b - r.c) <= 5 AND abs(r.b - s.b) > 5
