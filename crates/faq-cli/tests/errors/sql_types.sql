CREATE TABLE ports (id INT, name TEXT);
CREATE TABLE ships (id INT, port INT, tons DOUBLE);
SELECT sum(name) FROM ports;
