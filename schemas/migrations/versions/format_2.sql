-- Format 1 to format 2. Comments on columns are added when the tables are published.

ALTER TABLE core.agents ADD COLUMN "license_start_date" DATE;
ALTER TABLE core.agents ADD COLUMN "license_end_date" DATE;

ALTER TABLE core.deeds ADD COLUMN "book_page" VARCHAR;
ALTER TABLE core.deeds ADD COLUMN "sale_validity" VARCHAR;
ALTER TABLE core.deeds ADD COLUMN "is_vacant" BOOLEAN;
ALTER TABLE core.deeds ADD COLUMN "is_multi_parcel" BOOLEAN;
ALTER TABLE core.deeds ADD COLUMN "property_type" VARCHAR;
ALTER TABLE core.deeds ADD COLUMN "address" VARCHAR;
ALTER TABLE core.deeds ADD COLUMN "postal_code" VARCHAR;
ALTER TABLE core.deeds ADD COLUMN "lot_acres" DOUBLE;
ALTER TABLE core.deeds ADD COLUMN "bedrooms" BIGINT;
ALTER TABLE core.deeds ADD COLUMN "bathrooms" DOUBLE;
ALTER TABLE core.deeds ADD COLUMN "second_mortgage_amount" DOUBLE;
ALTER TABLE core.deeds ADD COLUMN "mortgage_rate" DOUBLE;
ALTER TABLE core.deeds ADD COLUMN "loan_type" VARCHAR;
ALTER TABLE core.deeds ADD COLUMN "is_filtered" BOOLEAN;

ALTER TABLE core.listings ADD COLUMN "list_agent_name" VARCHAR;
ALTER TABLE core.listings ADD COLUMN "buyer_agent_name" VARCHAR;
ALTER TABLE core.listings ADD COLUMN "is_filtered" BOOLEAN;

ALTER TABLE core.mortgages ADD COLUMN "loan_type" VARCHAR;
ALTER TABLE core.mortgages ADD COLUMN "is_multi_parcel" BOOLEAN;

ALTER TABLE results.diagnostics ADD COLUMN "local_market" VARCHAR;

CREATE TABLE results.evidence (
    "run_id" BIGINT,
    "figure" VARCHAR,
    "test" VARCHAR,
    "score" DOUBLE,
    "benchmark" DOUBLE,
    "n" BIGINT,
    "verdict" VARCHAR,
    "explanation" VARCHAR,
    "local_market" VARCHAR
);

CREATE TABLE results.headlines (
    "run_id" BIGINT,
    "figure" VARCHAR,
    "measure" VARCHAR,
    "as_of" DATE,
    "estimate" DOUBLE,
    "low" DOUBLE,
    "high" DOUBLE,
    "unit" VARCHAR,
    "verdict" VARCHAR,
    "reading" VARCHAR,
    "local_market" VARCHAR
);

ALTER TABLE results.market_heat ADD COLUMN "adjusted_value" DOUBLE;
ALTER TABLE results.market_heat ADD COLUMN "adjusted_ci_low" DOUBLE;
ALTER TABLE results.market_heat ADD COLUMN "adjusted_ci_high" DOUBLE;

ALTER TABLE results.model_fit ADD COLUMN "local_market" VARCHAR;

ALTER TABLE results.parameters ADD COLUMN "local_market" VARCHAR;

CREATE TABLE results.price_trend (
    "run_id" BIGINT,
    "segment" VARCHAR,
    "frequency" VARCHAR,
    "period" DATE,
    "index_value" DOUBLE,
    "ci_low" DOUBLE,
    "ci_high" DOUBLE,
    "adjusted_value" DOUBLE,
    "yearly_change" DOUBLE,
    "yearly_change_ci_low" DOUBLE,
    "yearly_change_ci_high" DOUBLE,
    "n_sales" BIGINT,
    "local_market" VARCHAR
);

ALTER TABLE results.sale_chances ADD COLUMN "probability_if_kept" DOUBLE;
ALTER TABLE results.sale_chances ADD COLUMN "local_market" VARCHAR;

CREATE TABLE state.agent_market_year (
    "market" VARCHAR,
    "year" BIGINT,
    "active_agents" BIGINT,
    "deals" BIGINT,
    "deals_per_agent" DOUBLE,
    "top_tenth_share" DOUBLE,
    "newcomers" BIGINT,
    "seen_after_1_year" BIGINT,
    "seen_after_2_years" BIGINT,
    "seen_after_5_years" BIGINT,
    "is_partial" BOOLEAN
);

CREATE TABLE state.listings (
    "market" VARCHAR,
    "listing_id" VARCHAR,
    "status" VARCHAR,
    "property_class" VARCHAR,
    "property_type" VARCHAR,
    "postal_code" VARCHAR,
    "list_date" DATE,
    "off_market_date" DATE,
    "close_date" DATE,
    "days_on_market" BIGINT,
    "original_list_price" DOUBLE,
    "list_price" DOUBLE,
    "close_price" DOUBLE,
    "n_listings" BIGINT,
    "living_area" DOUBLE,
    "lot_acres" DOUBLE,
    "bedrooms" BIGINT,
    "bathrooms" DOUBLE,
    "year_built" BIGINT,
    "doubt" VARCHAR
);

ALTER TABLE state.loan_balance ADD COLUMN "credit_limit" DOUBLE;
ALTER TABLE state.loan_balance ADD COLUMN "is_bank_owned" BOOLEAN;

CREATE TABLE state.market_stats (
    "market" VARCHAR,
    "segment_type" VARCHAR,
    "segment" VARCHAR,
    "frequency" VARCHAR,
    "period" DATE,
    "closed_sales" BIGINT,
    "median_price" DOUBLE,
    "median_price_per_sqft" DOUBLE,
    "median_days_on_market" DOUBLE,
    "sale_to_original_list" DOUBLE,
    "sale_to_list" DOUBLE,
    "share_above_list" DOUBLE,
    "share_with_price_cut" DOUBLE,
    "share_pending_in_two_weeks" DOUBLE,
    "new_listings" BIGINT,
    "pending_sales" BIGINT,
    "active_listings" BIGINT,
    "months_of_supply" DOUBLE,
    "is_partial" BOOLEAN,
    "is_thin" BOOLEAN,
    "closed_sales_change" DOUBLE,
    "median_price_change" DOUBLE,
    "median_price_per_sqft_change" DOUBLE,
    "median_days_on_market_change" DOUBLE,
    "sale_to_original_list_change" DOUBLE,
    "sale_to_list_change" DOUBLE,
    "share_above_list_change" DOUBLE,
    "share_with_price_cut_change" DOUBLE,
    "share_pending_in_two_weeks_change" DOUBLE,
    "new_listings_change" DOUBLE,
    "pending_sales_change" DOUBLE,
    "active_listings_change" DOUBLE,
    "months_of_supply_change" DOUBLE,
    "is_selective" BOOLEAN
);

CREATE TABLE state.sales (
    "market" VARCHAR,
    "parcel_id" VARCHAR,
    "sale_date" DATE,
    "sale_price" DOUBLE,
    "is_used" BOOLEAN,
    "reason" VARCHAR,
    "explanation" VARCHAR,
    "home_key" VARCHAR,
    "property_class" VARCHAR,
    "is_foreclosure" BOOLEAN,
    "kind" VARCHAR,
    "load_id" BIGINT,
    "row_number" BIGINT
);
