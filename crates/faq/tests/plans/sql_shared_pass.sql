SELECT label, count(*), max(x.from), avg(x.to)
FROM L JOIN E x ON vertex = x.from JOIN E y ON x.to = y.from WHERE label < 3 GROUP BY label
