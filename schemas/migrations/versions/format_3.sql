-- Format 2 to format 3. Comments on columns are added when the tables are published.

ALTER TABLE core.builds ADD COLUMN "relation" VARCHAR;

ALTER TABLE core.deeds ADD COLUMN "city" VARCHAR;
ALTER TABLE core.deeds ADD COLUMN "state" VARCHAR;
ALTER TABLE core.deeds ADD COLUMN "latitude" DOUBLE;
ALTER TABLE core.deeds ADD COLUMN "longitude" DOUBLE;
ALTER TABLE core.deeds ADD COLUMN "neighborhood" VARCHAR;
ALTER TABLE core.deeds ADD COLUMN "is_new_construction" BOOLEAN;
ALTER TABLE core.deeds ADD COLUMN "garage_spaces" DOUBLE;
ALTER TABLE core.deeds ADD COLUMN "grade" VARCHAR;
ALTER TABLE core.deeds ADD COLUMN "condition" VARCHAR;
ALTER TABLE core.deeds ADD COLUMN "style" VARCHAR;

ALTER TABLE core.listings ADD COLUMN "on_market_date" DATE;
ALTER TABLE core.listings ADD COLUMN "days_to_offer" BIGINT;
ALTER TABLE core.listings ADD COLUMN "state" VARCHAR;
ALTER TABLE core.listings ADD COLUMN "latitude" DOUBLE;
ALTER TABLE core.listings ADD COLUMN "longitude" DOUBLE;
ALTER TABLE core.listings ADD COLUMN "neighborhood" VARCHAR;
ALTER TABLE core.listings ADD COLUMN "is_new_construction" BOOLEAN;
ALTER TABLE core.listings ADD COLUMN "garage_spaces" DOUBLE;
ALTER TABLE core.listings ADD COLUMN "grade" VARCHAR;
ALTER TABLE core.listings ADD COLUMN "condition" VARCHAR;
ALTER TABLE core.listings ADD COLUMN "style" VARCHAR;
ALTER TABLE core.listings ADD COLUMN "financing" VARCHAR;
ALTER TABLE core.listings ADD COLUMN "concessions" DOUBLE;
ALTER TABLE core.listings ADD COLUMN "is_with_concessions" BOOLEAN;
ALTER TABLE core.listings ADD COLUMN "n_offers" BIGINT;

ALTER TABLE state.listings ADD COLUMN "state" VARCHAR;
ALTER TABLE state.listings ADD COLUMN "latitude" DOUBLE;
ALTER TABLE state.listings ADD COLUMN "longitude" DOUBLE;
ALTER TABLE state.listings ADD COLUMN "neighborhood" VARCHAR;
ALTER TABLE state.listings ADD COLUMN "is_new_construction" BOOLEAN;
ALTER TABLE state.listings ADD COLUMN "garage_spaces" DOUBLE;
ALTER TABLE state.listings ADD COLUMN "grade" VARCHAR;
ALTER TABLE state.listings ADD COLUMN "condition" VARCHAR;
ALTER TABLE state.listings ADD COLUMN "style" VARCHAR;
ALTER TABLE state.listings ADD COLUMN "financing" VARCHAR;
ALTER TABLE state.listings ADD COLUMN "concessions" DOUBLE;
ALTER TABLE state.listings ADD COLUMN "is_with_concessions" BOOLEAN;
ALTER TABLE state.listings ADD COLUMN "n_offers" BIGINT;

CREATE TABLE results.run_sources (
    "run_id" BIGINT,
    "model" VARCHAR,
    "market" VARCHAR,
    "source_run_id" BIGINT,
    "data_hash" VARCHAR,
    "settings" VARCHAR
);

ALTER TABLE state.market_stats ADD COLUMN "share_unsold" DOUBLE;
ALTER TABLE state.market_stats ADD COLUMN "share_unsold_change" DOUBLE;

CREATE TABLE quality.coverage (
    "market" VARCHAR,
    "kind" VARCHAR,
    "as_of" DATE,
    "as_of_basis" VARCHAR,
    "first_day" DATE,
    "first_day_basis" VARCHAR,
    "last_day" DATE,
    "last_day_basis" VARCHAR,
    "chosen_by" VARCHAR,
    "chosen_by_basis" VARCHAR,
    "statuses" VARCHAR,
    "statuses_basis" VARCHAR,
    "gaps" VARCHAR,
    "summary" VARCHAR
);

CREATE TABLE quality.missing_figures (
    "market" VARCHAR,
    "figure" VARCHAR,
    "first_period" DATE,
    "last_period" DATE,
    "reason" VARCHAR
);

ALTER TABLE quality.loads ADD COLUMN "as_of" DATE;
ALTER TABLE quality.loads ADD COLUMN "as_of_basis" VARCHAR;
ALTER TABLE quality.loads ADD COLUMN "sales_from" DATE;
ALTER TABLE quality.loads ADD COLUMN "sales_to" DATE;
ALTER TABLE quality.loads ADD COLUMN "statuses" VARCHAR;
