SELECT a FROM (SELECT a, count(*), sum(b), (SELECT max(c) FROM s) FROM r GROUP BY a)
