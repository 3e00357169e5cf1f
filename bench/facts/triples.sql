-- Loads 250,000 facts, looks them up by each end,
-- and follows two links from every subject.

CREATE TABLE fact (
    subject INTEGER NOT NULL,
    relation INTEGER NOT NULL,
    target INTEGER NOT NULL,
    PRIMARY KEY (subject, relation)
) WITHOUT ROWID;

INSERT INTO fact
SELECT
    i.value / 5 AS subject,
    i.value % 5 AS relation,
    i.value * 48271 % 1000003 % 50000 AS target
FROM generate_series(0, 249999) AS i;

CREATE INDEX fact_by_target ON fact (target);

-- CROSS JOIN fixes the order of the loops: each key is one probe of an index.
SELECT sum(fact.target)
FROM generate_series(1, 250000) AS i
CROSS JOIN fact
WHERE
    fact.subject = i.value * 48271 % 1000003 % 50000
    AND fact.relation = i.value % 5;

SELECT sum(fact.subject)
FROM generate_series(0, 49999) AS entity
CROSS JOIN fact
WHERE fact.target = entity.value;

SELECT sum(second_hop.target)
FROM generate_series(0, 49999) AS entity
CROSS JOIN fact AS first_hop
CROSS JOIN fact AS second_hop
WHERE
    first_hop.subject = entity.value
    AND second_hop.subject = first_hop.target;
