FROM (SELECT a + 1 AS k, count(*) n FROM r GROUP BY 1) WHERE k > 5 AND n > 2
