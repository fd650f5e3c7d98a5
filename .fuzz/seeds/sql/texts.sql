SELECT '2020-1-1 1:2:3.5 +02'::TIMESTAMP + INTERVAL '1 year 2 days 03:04', '0x1F'::INT, '1_0.5e1'::DECIMAL(9,2),
  'a%b' ILIKE 'a!%_' ESCAPE '!', strftime(DATE '2024-02-29', '%-d %b %Y'), round(2.5e0, -1), lpad('é', 3, 'xy')
