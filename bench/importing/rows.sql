-- Loads 500,000 rows with two indexes, and asks one question of each index.

CREATE TABLE orders (
    id INTEGER PRIMARY KEY,
    customer TEXT,
    article INTEGER,
    quantity INTEGER,
    price REAL
);

-- noqa: disable=PRS,LXR
.import --csv --skip 1 data.csv orders
-- noqa: enable=all

CREATE INDEX by_customer ON orders (customer);
CREATE INDEX by_article ON orders (article);

SELECT sum(quantity) FROM orders
WHERE customer = 'customer 77';
SELECT sum(id) FROM orders
WHERE article = 77;
