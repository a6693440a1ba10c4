"""Listings loaded, validated, turned into state variables and published, beside the second release.

The time is that of two whole commands: `ingest`, and a `run` with every model disabled.
"""

import tempfile
from pathlib import Path

from benchmarks.exports import write_listings
from benchmarks.measure import Cost, isolated
from benchmarks.versions import SECOND_RELEASE, TODAY, Version, released


def bare_read(path: Path) -> None:
    import duckdb

    duckdb.execute("SET enable_progress_bar = false")
    duckdb.execute("CREATE TABLE listings AS FROM read_csv(?)", [str(path)])


def to_state(version: Version, path: Path) -> Cost:
    with version.project(models=()) as project:
        load = version.mansard("-C", project, "ingest", "listings", path)
        state = version.mansard("-C", project, "run", "--direct")
    steps = f"load {load.seconds:.1f} s, state {state.seconds:.1f} s"
    return Cost(load.seconds + state.seconds, max(load.megabytes, state.megabytes), steps)


def main() -> None:
    with tempfile.TemporaryDirectory() as name, released(SECOND_RELEASE) as release:
        path = Path(name) / "listings.csv"
        for n_rows in (100_000, 1_000_000):
            isolated(write_listings, path, n_rows)
            print(f"{n_rows:,} rows, {path.stat().st_size / 1e6:.0f} MB")
            print(f"  DuckDB's bare read {isolated(bare_read, path)}")
            seconds = {release: 0.0, TODAY: 0.0}
            # In changing order, since the machine's speed drifts.
            for version in (TODAY, release, release, TODAY, TODAY, release):
                cost = to_state(version, path)
                seconds[version] += cost.seconds
                print(f"  {version.name:18} {cost}  ({cost.value})")
            print(f"  {seconds[TODAY] / seconds[release]:.2f}x")
