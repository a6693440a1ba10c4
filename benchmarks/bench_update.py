"""A day's listings after ten years of them, and that first load, beside the second release.

Only the quick models run, since the others do not follow each load.
"""

import os
import shutil
import socket
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from statistics import median

import duckdb
import psutil

from benchmarks.exports import write_listings
from benchmarks.versions import QUICK_MODELS, SECOND_RELEASE, TODAY, Version, released
from mansard.warehouse.database import scalar

LISTINGS_A_MARKET = 5_000
_SALES = """
    SELECT coalesce(sum(closed_sales), 0) FROM state.market_stats
    WHERE (market, segment_type, frequency) = ('all', 'all', 'year')"""
STAGES = {
    "statistics": f"SELECT ({_SALES}) > {{n_sales}}",
    "all answers": f"""
        SELECT count(DISTINCT model) = {len(QUICK_MODELS)}
            AND NOT EXISTS (FROM results.runs WHERE status = 'running')
        FROM results.freshness WHERE last_load_id = {{n_loads}}""",
}

Figures = dict[str, float]


def published(project: Path, query: str) -> object:
    with duckdb.connect() as connection:
        connection.execute(f"ATTACH '{project}/reporting.duckdb' AS p (READ_ONLY); USE p")
        return scalar(connection, query)


def write_exports(folder: Path, n_rows: int) -> list[Path]:
    """The history, and the listings that began, went under contract or closed on the last day."""
    history, day = folder / "history.csv", folder / "day.csv"
    write_listings(history, n_rows, n_rows // LISTINGS_A_MARKET)
    is_new = """'12/30/2023' IN ("List Date", "Off Market Date", "Close Date")"""
    with duckdb.connect() as connection:
        connection.execute(f"""
            SET enable_progress_bar = false;
            CREATE TABLE listings AS FROM read_csv('{history}', all_varchar = true);
            COPY (FROM listings WHERE {is_new}) TO '{day}';
            COPY (FROM listings WHERE ({is_new}) IS NOT TRUE) TO '{history}'""")
    return [history, day]


def drop(path: Path, project: Path) -> None:
    """Put a file in the inbox whole, and old enough to count as finished."""
    copy = shutil.copy(path, project / path.name)
    os.utime(copy, (time.time() - 60,) * 2)
    Path(copy).replace(project / "inbox" / "listings" / path.name)


def served(version: Version, files: list[Path]) -> Figures:
    """The seconds from dropping each file until each stage is published, and the peak of memory."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
    figures: Figures = {}
    with (
        version.project(QUICK_MODELS) as project,
        version.start("-m", "mansard", "-C", project, "serve", "--port", port) as service,
    ):
        sizes: list[list[int]] = []

        def wait_for(condition: str) -> None:
            signature = None
            while True:
                assert service.poll() is None
                with suppress(psutil.Error):
                    sizes.append(
                        [p.memory_info().rss for p in psutil.Process(service.pid).children(True)]
                    )
                # Looking costs the service some of its cores, so each publication is read once.
                with suppress(FileNotFoundError):
                    before, signature = signature, (project / "reporting.duckdb").stat().st_mtime_ns
                    if signature != before and published(project, condition):
                        return
                time.sleep(0.25)

        try:
            # The first look at the empty inbox publishes.
            wait_for("SELECT true")
            for n_loads, path in enumerate(files, 1):
                wait_until_idle(service.pid)
                sizes.clear()
                n_sales = published(project, _SALES)
                drop(path, project)
                start = time.perf_counter()
                for stage, condition in STAGES.items():
                    wait_for(condition.format(n_loads=n_loads, n_sales=n_sales))
                    figures[f"{path.stem}: {stage}, s"] = time.perf_counter() - start
                figures[f"{path.stem}: largest process, MB"] = max(map(max, sizes)) / 1e6
                figures[f"{path.stem}: all processes, MB"] = max(map(sum, sizes)) / 1e6
        finally:
            service.terminate()
    return figures


def wait_until_idle(pid: int) -> None:
    """Until the service has had the same few processes, and no run's, for some seconds."""
    service, quiet = psutil.Process(pid), 0
    while quiet < 5:
        time.sleep(1)
        is_running = len(service.children(recursive=True)) > len(service.children())
        quiet = 0 if is_running else quiet + 1


def direct(version: Version, files: list[Path]) -> Figures:
    """The CPU seconds of a `run --direct` that finds each file in the inbox."""
    figures = {}
    with version.project(QUICK_MODELS) as project:
        for path in files:
            drop(path, project)
            cost = version.mansard("-C", project, "run", "--direct")
            figures[f"{path.stem}: CPU, s"] = cost.cpu_seconds
    return figures


def main() -> None:
    with tempfile.TemporaryDirectory() as name, released(SECOND_RELEASE) as release:
        for measure, n_rows, n_turns in ((direct, 250_000, 3), (served, 1_000_000, 2)):
            files = write_exports(Path(name), n_rows)
            # In turns, since the machine's speed drifts.
            turns = [(measure(release, files), measure(TODAY, files)) for _ in range(n_turns)]
            print(f"{measure.__name__}, {n_rows:,} listings: {release.name}, {TODAY.name}")
            for label in turns[0][0]:
                old, new = (median(turn[side][label] for turn in turns) for side in (0, 1))
                ratios = ", ".join(f"{now[label] / then[label]:.2f}" for then, now in turns)
                print(f"  {label:30} {old:6.0f} {new:6.0f}  {new / old:.2f}x ({ratios})")
