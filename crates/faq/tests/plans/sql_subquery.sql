SELECT count(*) FROM L WHERE label < (SELECT count(*) FROM E WHERE "from" = vertex)
