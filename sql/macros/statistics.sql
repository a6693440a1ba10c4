-- Functions of the market statistics.

-- Each band holds its lower end.
CREATE OR REPLACE TEMP MACRO price_band(price) AS
    CASE
        WHEN price < 100000 THEN 'Under $100k'
        WHEN price < 200000 THEN '$100k-$200k'
        WHEN price < 300000 THEN '$200k-$300k'
        WHEN price < 400000 THEN '$300k-$400k'
        WHEN price < 500000 THEN '$400k-$500k'
        WHEN price < 750000 THEN '$500k-$750k'
        WHEN price < 1000000 THEN '$750k-$1M'
        WHEN price < 2000000 THEN '$1M-$2M'
        WHEN price >= 2000000 THEN '$2M and over'
    END;

CREATE OR REPLACE TEMP MACRO bedroom_band(n) AS CASE WHEN n >= 5 THEN '5+' ELSE n::VARCHAR END;

-- Millions of rows are grouped many times over, which is far quicker by numbers than by text.
CREATE OR REPLACE TEMP MACRO segment_number(segment) AS hash(segment);

CREATE OR REPLACE TEMP MACRO chosen_segment(type_number, class, code, band, bedrooms) AS
    CASE type_number
        WHEN 1 THEN segment_number('all') WHEN 2 THEN class WHEN 3 THEN code WHEN 4 THEN band ELSE bedrooms
    END;

CREATE OR REPLACE TEMP MACRO billionths(ratio) AS TRY_CAST(1e9 * ratio AS BIGINT);

-- The last month of the period of `span` months that holds a month, and ends in the month `phase`.
CREATE OR REPLACE TEMP MACRO period_end(month, span, phase) AS month + (phase + 12 - month % 12) % span;

-- A figure is given only where most of the sales have what it needs.
CREATE OR REPLACE TEMP MACRO if_most(n_known, n_sales, figure) AS
    CASE WHEN 2 * n_known > n_sales THEN figure END;

CREATE OR REPLACE TEMP MACRO growth(now, before) AS now / nullif(before, 0) - 1;
