"""Under `serve`, a day's listings after ten years of them, beside that first load.

Only the quick models run, since the others do not follow each load.
"""

import socket
import tempfile
import time
from pathlib import Path

import duckdb

from benchmarks.exports import write_listings
from benchmarks.versions import QUICK_MODELS, TODAY

N_ROWS, N_MARKETS = 1_000_000, 200
STAGES = {
    "loaded": "SELECT count(*) = {n} FROM quality.loads",
    "statistics": "SELECT max(last_load_id) = {n} FROM results.freshness",
    "all answers": f"""
        SELECT count(DISTINCT model) = {len(QUICK_MODELS)}
            AND NOT EXISTS (FROM results.runs WHERE status = 'running')
        FROM results.freshness WHERE last_load_id = {{n}}""",
}


def is_published(project: Path, condition: str) -> bool:
    if not (project / "reporting.duckdb").exists():
        return False
    with duckdb.connect() as connection:
        connection.execute(f"ATTACH '{project}/reporting.duckdb' AS p (READ_ONLY); USE p")
        return connection.execute(condition).fetchall() == [(True,)]


def write_exports(history: Path, day: Path) -> None:
    """The day's file has the listings that began, went under contract or closed on the last day."""
    write_listings(history, N_ROWS, N_MARKETS)
    is_new = """'12/30/2023' IN ("List Date", "Off Market Date", "Close Date")"""
    duckdb.execute(f"""
        CREATE TABLE listings AS FROM read_csv('{history}', all_varchar = true);
        COPY (FROM listings WHERE {is_new}) TO '{day}';
        COPY (FROM listings WHERE ({is_new}) IS NOT TRUE) TO '{history}';
        DROP TABLE listings""")


def main() -> None:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
    with tempfile.TemporaryDirectory() as name, TODAY.project(QUICK_MODELS) as project:
        files = [Path(name) / "history.csv", Path(name) / "day.csv"]
        write_exports(*files)
        waits: dict[str, list[float]] = {stage: [] for stage in STAGES}
        with TODAY.start("-m", "mansard", "-C", project, "serve", "--port", port) as service:
            try:
                # The first look at the empty inbox publishes.
                while not is_published(project, "SELECT true"):
                    assert service.poll() is None
                    time.sleep(1)
                for n, path in enumerate(files, 1):
                    start = time.perf_counter()
                    path.replace(project / "inbox" / "listings" / path.name)
                    for stage, condition in STAGES.items():
                        while not is_published(project, condition.format(n=n)):
                            assert service.poll() is None
                            time.sleep(1)
                        waits[stage].append(time.perf_counter() - start)
            finally:
                service.terminate()
    for stage, (first, update) in waits.items():
        print(
            f"  {stage:12} first load {first:4.0f} s, update {update:4.0f} s  {update / first:.2f}x"
        )
