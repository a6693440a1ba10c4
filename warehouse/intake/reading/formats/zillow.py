"""Zillow's wide files, one for each measure, as one long table of aggregates."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path

import polars as pl

from mansard.schemas.errors import FileRefused
from mansard.warehouse.database import connect
from mansard.warehouse.intake.reading.formats.files import open_table
from mansard.warehouse.intake.reading.formats.zillow_names import (
    ALL_HOMES,
    MEASURES,
    RAW,
    homes_of,
    measure_of,
    treatment_of,
)
from mansard.warehouse.intake.reading.table import Cells, Extract, Reading
from mansard.warehouse.intake.reading.values.dates import parse_date

NEEDED = {measure: name for measure, name in MEASURES.items() if name}
_REGION = ("RegionID", "RegionName")
_CELLS = "CREATE OR REPLACE TABLE raw AS SELECT *, false AS is_wordy FROM cells"


def count_region_columns(cells: Cells) -> int:
    """How many of Zillow's region columns the cells name, by which its header is found."""
    return sum(name in cells for name in _REGION)


def combine(paths: Sequence[Path], reading: Reading) -> Path:
    """A Parquet file of the region-months that have all three measures."""
    used = dict(zip(_matching(paths, reading.notes), NEEDED.values(), strict=True))
    if unused := [path.name for path in paths if path not in used]:
        reading.notes.append(f"Not used: {', '.join(unused)}.")
    first, *others = (_long(path, name, reading) for path, name in used.items())
    joined = first
    for other in others:
        joined = joined.join(other.drop("market"), on=["region", "period"])
    n_any = pl.concat(each.select("region", "period") for each in (first, *others)).n_unique()
    reading.notes.append(
        f"{n_any - joined.height:,} region-months lack one of the three measures, and are not read."
    )
    # Counties and cities of different states share names.
    is_shared = pl.col("region").n_unique().over("market") > 1
    named = joined.with_columns(
        market=pl.when(is_shared).then(pl.format("{} ({})", "market", "region")).otherwise("market")
    )
    target = reading.scratch / "zillow.parquet"
    named.drop("region").sort("market", "period").write_parquet(target)
    return target


def _matching(paths: Sequence[Path], notes: list[str]) -> tuple[Path, ...]:
    """A file for each measure: of the same homes, monthly, and if possible treated alike."""
    versions = {m: [path for path in reversed(paths) if measure_of(path) == m] for m in NEEDED}
    if missing := [measure for measure, found in versions.items() if not found]:
        raise FileRefused(
            f"is part of a Zillow release, which also needs the file(s) for {', '.join(missing)}. "
            "Load the three together, from one folder and under Zillow's names."
        )

    def faults(files: tuple[Path, ...]) -> tuple[int, ...]:
        homes, treatments = set(map(homes_of, files)), list(map(treatment_of, files))
        n_weekly = sum("week" in path.name.lower() for path in files)
        return (
            len(homes),
            n_weekly,
            ALL_HOMES not in homes,
            len(set(treatments)),
            -treatments.count(RAW),
        )

    def listed(describe: Callable[[Path], str]) -> str:
        return "; ".join(f"{measure_of(path)}: {describe(path)}" for path in chosen)

    chosen = min(product(*versions.values()), key=faults)
    if len(set(map(homes_of, chosen))) > 1:
        raise FileRefused(
            f"mixes Zillow's files on different homes ({listed(homes_of)}). Download all three for "
            "the same homes."
        )
    notes.append(f"Zillow's files cover {homes_of(chosen[0])} ({listed(treatment_of)}).")
    if len(set(map(treatment_of, chosen))) > 1:
        notes.append(
            "The three series are not treated alike, so their moves from month to month are out of "
            "step. Download them all raw, or all smoothed."
        )
    return chosen


def _long(path: Path, name: str, reading: Reading) -> pl.DataFrame:
    table = open_table(path, replace(reading, recognise=count_region_columns, notes=[]))
    days = {f"c{i}": parse_date(header) for i, header in enumerate(table.headers)}
    months = {column: f"{day.local:%Y-%m}" for column, day in days.items() if day}
    if count_region_columns(table.headers) < len(_REGION) or not months:
        raise FileRefused(f"is not Zillow's layout: {path.name} needs {', '.join(_REGION)}, dates.")
    if len(set(months.values())) < len(months):
        raise FileRefused(f"is weekly ({path.name}). Download the monthly series.")
    region, market = (table.headers.index(each) for each in _REGION)
    with connect() as connection:
        table.copy(connection, Extract(_CELLS, frozenset({region, market}), region))
        wide = connection.execute(f"FROM raw WHERE c{region} <> ''").pl()
    if wide["is_malformed"].any():
        raise FileRefused(f"has a row of the wrong length in {path.name}. Download it again.")
    label = pl.col(f"c{market}")
    if "StateName" in table.headers:
        state = pl.col(f"c{table.headers.index('StateName')}")
        needs_state = (state != "") & ~label.str.contains(",")
        label = pl.when(needs_state).then(pl.format("{}, {}", label, state)).otherwise(label)
    return (
        wide.select(*months, region=f"c{region}", market=label)
        .rename(months)
        .unpivot(index=["region", "market"], variable_name="period", value_name=name)
        .filter(pl.col(name).str.strip_chars() != "")
    )
