"""Ten million listings to state variables, beside one million. It needs 15 GB of disk."""

import tempfile
from pathlib import Path

from benchmarks.bench_ingest import to_state
from benchmarks.exports import write_listings
from benchmarks.measure import isolated
from benchmarks.versions import TODAY


def main() -> None:
    seconds = []
    for n_rows in (1_000_000, 10_000_000):
        with tempfile.TemporaryDirectory() as name:
            isolated(write_listings, path := Path(name) / "listings.csv", n_rows, 200)
            cost = to_state(TODAY, path)
        print(f"{n_rows:>10,} rows in 200 markets {cost}  ({cost.value})", flush=True)
        seconds.append(cost.seconds)
    print(f"10 times the rows cost {seconds[1] / seconds[0]:.1f} times the time")
