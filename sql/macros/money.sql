-- Functions of prices and loans.

-- A mean that does not depend on the order in which threads add.
CREATE OR REPLACE TEMP MACRO mean_dollars(price) AS
    sum(price::DECIMAL(18, 2))::DOUBLE / count(price);

-- Principal left on a fixed-rate loan, its rate in percent, after some monthly payments.
CREATE OR REPLACE TEMP MACRO amortised(amount, rate, term, payments) AS
    CASE
        WHEN amount = 0 OR payments >= term THEN amount * 0
        WHEN rate = 0 THEN amount * (1 - payments / term)
        ELSE amount * (1 - (pow(1 + rate / 1200, payments) - 1) / (pow(1 + rate / 1200, term) - 1))
    END;

-- What is owed on a lien. A credit line is drawn to one share throughout its term.
CREATE OR REPLACE TEMP MACRO owed_on(kind, amount, rate, term, payments, drawn_share) AS
    CASE
        WHEN kind <> 'credit_line' THEN amortised(amount, rate, term, payments)
        WHEN payments < term THEN amount * drawn_share
        ELSE 0
    END;
