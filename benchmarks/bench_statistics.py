"""What statistics and their report add to a run, on a million listings in 200 markets."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from benchmarks.exports import write_listings
from mansard.flows.pipeline.outputs import write_report
from mansard.schemas.inputs.kinds import LISTINGS
from mansard.warehouse.intake.deliveries import Delivery
from mansard.warehouse.intake.loading import load
from mansard.warehouse.project import Project
from mansard.warehouse.publication.building import publish
from mansard.warehouse.relations.snapshot import Snapshot
from mansard.warehouse.writer import writer


def seconds(function: Callable[..., object], *arguments: object) -> float:
    start = time.perf_counter()
    function(*arguments)
    return time.perf_counter() - start


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        path, project = Path(name) / "listings.csv", Project.create(Path(name) / "project")
        write_listings(path, 1_000_000, 200)
        loading = seconds(load, project, Delivery(LISTINGS, (path,)))
        without = seconds(publish, project)
        with writer(project, "benchmark") as connection:
            snapshot = Snapshot(connection, project.settings)
            # The models need these too.
            for shared in ("market_sales", "covered_months"):
                snapshot.relation(shared)

            def fill(table: str) -> None:
                connection.execute(
                    f"INSERT INTO state.{table} BY NAME FROM {snapshot.relation(table)}"
                )

            added = {table: seconds(fill, table) for table in ("market_stats", "listings")}
            connection.execute("INSERT INTO core.builds VALUES ('with statistics', NULL)")
        added["publishing them"] = seconds(publish, project) - without
        added["the report"] = seconds(write_report, project)
        for step, cost in added.items():
            print(f"  {step:16} {cost:5.1f} s")
        total = sum(added.values())
        print(f"Together {total:.1f} s, {total / loading:.2f} times the load ({loading:.1f} s).")
        print(f"The report has {project.report.stat().st_size / 1e6:.1f} MB.")
