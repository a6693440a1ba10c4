"""The seller model through the warehouse."""

from tests.support import real_data


def test_offers_find_their_spell_or_are_counted(bench):
    def listing(listing_id, market, status, listed, removed, address):
        return {
            "listing_id": listing_id,
            "market": market,
            "status": status,
            "list_price": 300_000,
            "list_date": listed,
            "off_market_date": removed,
            "address": address,
        }

    bench.ingest(
        "listings",
        [
            listing("first", "A", "expired", "2023-01-01", "2023-03-01", "1 Elm St"),
            listing("again", "A", "active", "2023-03-10", "", "1 Elm St"),
            listing("twin", "A", "active", "2023-01-01", "", "2 Elm St"),
            listing("twin", "B", "active", "2023-01-01", "", "2 Oak St"),
        ],
    )
    offers = [("first", ""), ("twin", ""), ("twin", "B"), ("nobody", "")]
    bench.ingest(
        "offers",
        [
            {"listing_id": each, "market": market, "offer_date": f"2023-02-0{day + 1}"}
            for day, (each, market) in enumerate(offers)
        ],
    )
    rows = bench.private("SELECT market, listing_id FROM seller_offers ORDER BY 1", "seller_offers")
    assert [tuple(row.values()) for row in rows] == [("A", "again"), ("B", "twin")]
    assert bench.private("FROM seller_unmatched", "seller_unmatched") == [{"n_offers": 2}]


def test_it_converges_on_real_listings(bench):
    bench.ingest("listings", real_data("northstar"), "--market", "northstar")
    bench.ingest("listings", real_data("bright/kg_mls.csv"))
    bench.run("seller")
    runs = bench.sql("FROM results.runs")
    assert [run["status"] for run in runs] == ["succeeded"] * 2
    assert all("functional form alone" in run["warnings"] for run in runs)
    misses = bench.sql(
        "SELECT statistic, max(abs(predicted / observed - 1)) FROM latest.model_fit GROUP BY ALL"
    )
    misses = dict(row.values() for row in misses)
    assert misses["mean_sale_price"] < 0.01
    assert misses["mean_days_on_market"] < 0.15
