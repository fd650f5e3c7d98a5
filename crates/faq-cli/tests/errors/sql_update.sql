CREATE TABLE ports (id INT, name TEXT);
CREATE TABLE ships (id INT, port INT, tons DOUBLE);
UPDATE ships SET tons = 0;
