SELECT sum(price) FROM 'prices.csv';
