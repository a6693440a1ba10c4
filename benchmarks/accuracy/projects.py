"""The real data sets as Mansard projects, loaded and run through the command line."""

import hashlib
import io
import re
import shutil
from collections.abc import Sequence
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass, field
from pathlib import Path

import duckdb
import polars as pl

from benchmarks.versions import ROOT
from mansard.cli import main
from mansard.estimation.catalog import MODELS
from mansard.estimation.contract.result import Data
from mansard.flows.pipeline.planning import inputs
from mansard.warehouse.project import Project
from mansard.warehouse.relations.snapshot import Snapshot
from mansard.warehouse.writer import writer

DATA = ROOT.parent / "shared" / "data"


class Unavailable(Exception):
    """A section cannot be computed. The message says why."""


@dataclass(frozen=True)
class DataSet:
    """`loads` are kinds with their paths. `mapping` is a page whose TOML example reads them."""

    name: str
    what: str
    loads: tuple[tuple[str, str], ...]
    mapping: str | None = None


_RATES = ("rates", "rates/MORTGAGE30US_DATE.csv")
VIRGINIA = DataSet(
    "Virginia",
    "Bright MLS: closed sales in six localities around Fredericksburg",
    (("listings", "bright"), _RATES),
)
BOSTON = DataSet(
    "Boston suburbs",
    "MLS PIN: closed sales in nine towns, with listing agents",
    (("listings", "mlspin"), _RATES),
)
ST_PAUL = DataSet(
    "St Paul", "NorthstarMLS: closed sales, with original list prices", (("listings", "northstar"),)
)
CALIFORNIA = DataSet(
    "California", "CRMLS: one month's new listings and closings", (("listings", "crmls"),)
)
OAKLAND = DataSet(
    "Oakland",
    "An East Bay MLS: 21 years of two ZIP codes' listings, in all statuses",
    (("listings", "oakland"),),
)
SEATTLE = DataSet(
    "Seattle",
    "King County Assessor: the city's sales, as the hpipy package has them",
    (("deeds", "seattle/seattle_sales.csv"), _RATES),
)
NASHVILLE = DataSet("Nashville", "Davidson County: deeds", (("deeds", "nashville/sales.csv"),))
CHARLOTTESVILLE = DataSet(
    "Charlottesville",
    "The city's deeds, without home characteristics",
    (("deeds", "charlottesville/sales.csv"),),
)
LOS_ANGELES = DataSet(
    "Los Angeles",
    "A vendor's small sample of the county recorder's deeds, mortgages and foreclosures",
    (("deeds", "los-angeles/deeds.csv"), ("mortgages", "los-angeles/mortgages.csv"), _RATES),
    mapping="docs/loans.md",
)
ZILLOW = DataSet("Zillow", "Zillow Research: monthly series by metro", (("aggregates", "zillow"),))
DATA_SETS = (
    *(VIRGINIA, BOSTON, ST_PAUL, CALIFORNIA, OAKLAND),
    *(SEATTLE, NASHVILLE, CHARLOTTESVILLE, LOS_ANGELES, ZILLOW),
)


@dataclass(frozen=True)
class Published:
    """A project after a run."""

    root: Path

    def sql(self, query: str) -> pl.DataFrame:
        """Read the published file, as an analyst would."""
        with duckdb.connect(self.root / "reporting.duckdb", read_only=True) as connection:
            return connection.execute(query).pl()

    def inputs(self, model: str) -> Data:
        """What a model was given, in the project's first market or in all together."""
        project = Project.open(self.root)
        with writer(project, "reading a model's input") as connection:
            snapshot = Snapshot(connection, project.settings)
            markets = snapshot.frame("known_markets")["market"].to_list()
            return next(inputs(snapshot, MODELS[model], markets))[1]


@dataclass(frozen=True)
class Projects:
    """Each data set is loaded once under `folder`, and copied for each choice of settings."""

    folder: Path
    data: Path = DATA
    _done: set[tuple[Path, tuple[str, ...]]] = field(default_factory=set)

    def path(self, name: str) -> Path:
        """A file or folder of the real data."""
        if not (self.data / name).exists():
            raise Unavailable(
                f"{self.data / name} is absent. The real data sets may not be redistributed, so "
                "they are kept beside the checkout, in ../shared/data."
            )
        return self.data / name

    def run(self, data_set: DataSet, *models: str, settings: Sequence[str] = ()) -> Published:
        """Run the models, with these lines in mansard.toml."""
        loaded = self._loaded(data_set)
        key = hashlib.sha256(repr(list(settings)).encode()).hexdigest()[:8]
        root = loaded.with_name(f"{loaded.name}-{key}")
        if not root.exists():
            shutil.copytree(loaded, root)
            (root / "mansard.toml").write_text("\n".join([*settings, _mapping(data_set)]))
        if (root, models) not in self._done:
            _command("-C", root, "run", "--direct", *(f"--model={model}" for model in models))
            self._done.add((root, models))
        return Published(root)

    def _loaded(self, data_set: DataSet) -> Path:
        root = self.folder / data_set.name
        if not root.exists():
            paths = [(kind, self.path(name)) for kind, name in data_set.loads]
            unfinished = self.folder / "loading"
            shutil.rmtree(unfinished, ignore_errors=True)
            Project.create(unfinished)
            (unfinished / "mansard.toml").write_text(_mapping(data_set))
            for kind, path in paths:
                _command("-C", unfinished, "ingest", kind, path)
            unfinished.rename(root)
        return root


def _mapping(data_set: DataSet) -> str:
    page = (ROOT / data_set.mapping).read_text(encoding="utf-8") if data_set.mapping else ""
    return "".join(re.findall(r"(?ms)^```toml\n(.*?)^```", page))


def _command(*arguments: object) -> None:
    said = io.StringIO()
    try:
        with redirect_stdout(said), redirect_stderr(said):
            main([str(each) for each in arguments])
    except SystemExit as stop:
        if stop.code:
            line = " ".join(map(str, arguments))
            raise Unavailable(f"`mansard {line}` failed:\n{said.getvalue()}") from None
