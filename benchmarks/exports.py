"""Large simulated exports."""

from pathlib import Path

import duckdb


def write_listings(path: Path, n_rows: int, n_markets: int = 30) -> None:
    """Ten years of listings in an MLS's own formats: $ prices, US dates and a remarks column."""
    duckdb.execute(
        f"""
        SET enable_progress_bar = false;
        CREATE OR REPLACE MACRO u(i, salt) AS (hash(i * 31 + salt) % 1000000 + 0.5) / 1000000;
        CREATE OR REPLACE MACRO dollars(x) AS format('${{:,}}', x::BIGINT);
        CREATE OR REPLACE MACRO us(day) AS strftime(day, '%m/%d/%Y');
        COPY (
            WITH drawn AS (
                SELECT
                    i, (u(i, 1) * {n_rows} * 0.7)::BIGINT AS home, home % {n_markets} AS town,
                    DATE '2014-01-01' + (u(i, 2) * 3650)::INT AS listed,
                    (-50 * ln(u(i, 3)))::INT AS days,
                    DATE '2023-12-31' - listed AS age,
                    CASE
                        WHEN days > age THEN 'Active'
                        WHEN u(i, 4) >= 0.8 THEN 'Expired'
                        WHEN days + 35 > age THEN 'Pending'
                        ELSE 'Closed'
                    END AS status,
                    status = 'Closed' AS is_sold,
                    round(150000 * exp(1.5 * u(home, 5) + 0.2 * u(i, 6)), -2) AS asked,
                    {max(n_rows // n_markets // 40, 5)} AS n_agents
                FROM range({n_rows}) AS rows(i)
            )
            SELECT
                'M' || (10000000 + i) AS "MLS #",
                status AS "Status",
                ['Condominium', 'Townhouse', 'Single Family'][least(home % 11 // 2, 2)::INT + 1]
                    AS "Property Type",
                (home // 500 + 1) || ' Street' || home % 500 || ' Ave' AS "Address",
                'Town ' || town AS "City",
                lpad((1000 + town * 10 + home % 7)::VARCHAR, 5, '0') AS "Zip Code",
                dollars(asked) AS "List Price",
                dollars(asked * if(u(i, 7) < 0.3, 1.04, 1)) AS "Original List Price",
                if(is_sold, dollars(round(asked * least(1, 0.93 + 0.12 * u(i, 8)), -1)), NULL)
                    AS "Close Price",
                us(listed) AS "List Date",
                if(status IN ('Closed', 'Pending'), us(listed + days), NULL) AS "Pending Date",
                if(is_sold, us(listed + days + 35), NULL) AS "Close Date",
                if(status = 'Active', NULL, us(listed + days)) AS "Off Market Date",
                least(days, age) AS "DOM",
                (800 + 3000 * u(home, 5) + 500 * u(home, 9))::INT AS "SqFt",
                round(0.1 + u(home, 10), 2) AS "Acres",
                2 + home % 4 AS "Beds",
                1 + home % 5 / 2 AS "Baths",
                1920 + home % 93 AS "Year Built",
                'A' || town || '-' || (n_agents * u(i, 11) ** 2)::INT AS "List Agent ID",
                if(is_sold, 'A' || town || '-' || (n_agents * u(i, 12) ** 2)::INT, NULL)
                    AS "Buyer Agent ID",
                'Simulated home, with room to grow' AS "Remarks"
            FROM drawn
        ) TO '{path}'"""
    )
