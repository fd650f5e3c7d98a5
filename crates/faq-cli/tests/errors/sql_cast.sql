SELECT CAST(s AS INT) FROM (VALUES ('1'), ('one')) v(s);
