"""What a model tells the rest of Mansard about itself, in its folder's declaration.py."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from typing import Any

from mansard.estimation.contract.columns import ResultTable
from mansard.estimation.contract.settings import ModelSettings

# Parts of `Model.needs`.
SALE = ("close_price", "close_date|off_market_date")
LIST_PRICE = "list_price|original_list_price"
TIME_ON_MARKET = (
    "days_on_market|cumulative_days_on_market|days_to_offer|list_date+contract_date"
    "|on_market_date+contract_date"
)

TIME_AXIS = ("", "date")


@dataclass(frozen=True)
class Question:
    """What a figure of `latest.headlines` answers, the data that it needs, and its main limit.

    Questions are shown in the order of their `place`.
    """

    figure: str
    place: int
    text: str
    needs: str
    limit: str = ""


@dataclass(frozen=True)
class Chart:
    """A chart of the report, whose points are the query `sql/report/charts/<name>.sql`.

    Each axis is a label and a unit. `note` stands below, beside the failed checks of `models`,
    and `rule` is a line across. Charts are shown in the order of their `place`: the main ones on
    the market's page, and the rest in the analyst's fold.
    """

    name: str
    place: int
    title: str
    y: tuple[str, str]
    x: tuple[str, str] = TIME_AXIS
    note: str = ""
    models: tuple[str, ...] = ()
    rule: float | None = None
    is_main: bool = False


@dataclass(frozen=True)
class Model:
    """A model, whose code is in `estimation/<name>/`.

    Its input frame `x` is the relation `sql/inputs/<name>/<name>_x.sql`.
    """

    name: str
    settings: type[ModelSettings]
    needs: Mapping[str, Sequence[str]]
    """For each kind that can feed it, the fields that a file must have: `|` is or, `+` is and."""
    pooled: bool = False
    """Whether it takes all markets in one run, whose market is `all`."""
    reads: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Other models' results tables, which it gets as the frames `<model>.<table>`."""
    reads_if: Callable[[Mapping[str, Any]], bool] = lambda data: True
    """Whether a market with these frames needs them. Its run is repeated when they change."""
    tables: Sequence[ResultTable] = ()
    """The results tables that it adds to the common ones. Other models may fill them too."""
    questions: Sequence[Question] = ()
    charts: Sequence[Chart] = ()
    paper: str = ""
    """The citation, if reference/replicate.py has printed numbers to compare with."""

    @cached_property
    def fit(self) -> Callable[..., Any]:
        """The estimator, imported when first needed."""
        return self._module("fit").fit

    @property
    def replicate(self) -> Callable[..., Any]:
        """Its comparison with the paper."""
        return self._module("reference.replicate").replicate

    def lacks(self, kind: str, fields: Collection[str]) -> list[str]:
        """What a file of this kind, with these fields, lacks to feed the model."""
        return [
            need.replace("+", " and ").replace("|", ", or ")
            for need in self.needs[kind]
            if not any(set(option.split("+")) <= set(fields) for option in need.split("|"))
        ]

    def _module(self, name: str) -> Any:
        from threadpoolctl import threadpool_limits

        module = import_module(f"mansard.estimation.{self.name}.{name}")
        # Threaded BLAS adds in an order that depends on the machine, and our cores are busy.
        threadpool_limits(1, "blas")
        return module
