-- Fills a table that has an index, and joins it with itself.
CREATE TABLE item(id INTEGER PRIMARY KEY, key INTEGER, name TEXT);
CREATE INDEX item_by_key ON item(key);
WITH RECURSIVE counter(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM counter WHERE n < 50000)
INSERT INTO item SELECT n, n * 7919 % 50021, printf('item %d', n) FROM counter;
SELECT count(*), max(b.name) FROM item a JOIN item b ON b.key = a.id;
