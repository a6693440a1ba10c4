"""Each market's answers in plain words, with the caveats that qualify them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from mansard.schemas.units import formatted, interval

Row = Mapping[str, Any]

_COUNTED = "Counted, so it has no interval"


@dataclass(frozen=True)
class Answer:
    """Without a `value` there is no estimate, and `sentence` says why.

    `note` is a limit of the method, and `caveats` are those of this market's data and fit.
    """

    question: str
    sentence: str
    value: str = ""
    spread: str = ""
    as_of: str = ""
    note: str = ""
    caveats: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Question:
    """What the headline at `position` answers. `words` turns it into a sentence."""

    title: str
    model: str
    position: int
    words: Callable[[Row], str]
    note: str


def upper_hand(row: Row) -> str:
    """Sellers, buyers, or neither where the interval holds one half."""
    low, high = (row["estimate"] if row[end] is None else row[end] for end in ("ci_low", "ci_high"))
    return (
        "Sellers have" if low > 0.5 else "Buyers have" if high < 0.5 else "Neither side clearly has"
    )


def _moved(change: float) -> str:
    return f"{formatted(change, 'change')[1:]} {'higher' if change >= 0 else 'lower'}"


def _prices(row: Row) -> str:
    if row["ci_low"] is not None and row["ci_low"] <= 100 <= row["ci_high"]:
        return f"{row['measure']}. The data cannot tell it from no change."
    return f"{row['measure']}: the same homes sell {_moved(row['estimate'] / 100 - 1)}."


def _scenario(row: Row) -> str:
    return row["measure"].split(" ", 1)[1].capitalize()


QUESTIONS = (
    Question(
        "Who has the upper hand?",
        "heat",
        10,
        lambda row: f"{upper_hand(row)} it. This is the chance that a list price is final.",
        "It follows the share of homes sold below list closely.",
    ),
    Question(
        "Where do prices stand?",
        "repeat_sales",
        20,
        _prices,
        "From homes that sold twice, without adjustment for inflation.",
    ),
    Question(
        "How many owners are underwater?",
        "ltv",
        30,
        lambda row: (
            "They owe more than their home is worth"
            + (", if their loans are as assumed." if "assumed" in row["measure"] else ".")
        ),
        "Only owners who bought within the data are counted, and only their recorded loans.",
    ),
    Question(
        "What does overpricing by 5% cost?",
        "heat",
        40,
        lambda row: "Extra time on the market, if the seller also holds out for 5% more.",
        "An extrapolation, on which the models differ far more than this interval shows.",
    ),
    Question(
        "What would a commission cut do to prices?",
        "equilibrium",
        50,
        lambda row: f"{_scenario(row)}, the same homes would sell {_moved(row['estimate'])}.",
        "It assumes a steady market, in which agents do the same work for any fee.",
    ),
    Question(
        "How little would sellers take?",
        "seller",
        70,
        lambda row: "The least that they would accept, on average, as a share of the list price.",
        "It assumes that offers are lognormal, and that sellers never tire of waiting.",
    ),
)
AGENTS = Question(
    "What would a commission cut do to agents?",
    "agents",
    60,
    lambda row: f"{_scenario(row)}, their number would be {_moved(row['estimate'])}.",
    "All markets together, as a mean over the years. Sales and prices are held as they were.",
)


def answers(
    headlines: Mapping[int, Row], runs: Mapping[str, Row], counts: Row | None
) -> Iterator[Answer]:
    """One market's, from its headlines by position and its runs by model."""
    for question in QUESTIONS:
        yield answer(question, headlines.get(question.position), runs.get(question.model))
        if question.model == "repeat_sales":
            yield from _counted(counts)


def answer(question: Question, row: Row | None, run: Row | None) -> Answer:
    """`run` has the model's last run and its official one."""
    if run is None:
        return Answer(question.title, f"The {question.model} model has not run here.")
    problem = f"The last run of {question.model} is {run['status']}. {run['reason'] or ''}"
    caveats = (run["warnings"] or "").splitlines()
    if row is None:
        if run["status"] == "succeeded":
            problem = (
                f"The {question.model} model gave no such figure with these data and settings."
            )
        return Answer(question.title, problem, caveats=caveats)
    if run["is_pinned"]:
        caveats.insert(0, f"This is run {row['run_id']}, which is pinned. Newer ones do not count.")
    elif run["run_id"] != row["run_id"]:
        caveats.insert(0, f"This is the older run {row['run_id']}. {problem}")
    elif run["is_behind"]:
        caveats.insert(0, "Data have been loaded since this was estimated.")
    suffix = " days" * (row["unit"] == "days")
    spread = f"95% interval {interval(row)}{suffix}" if interval(row) else "No interval"
    return Answer(
        question.title,
        question.words(row),
        formatted(row["estimate"], row["unit"]) + suffix,
        spread,
        row["as_of"],
        question.note,
        caveats,
    )


def _counted(row: Row | None) -> Iterator[Answer]:
    price, stock = "What does a home sell for?", "How many months of inventory?"
    if row and row["mean_price"]:
        yield Answer(
            price,
            f"The mean of {row['n_sales']:,} sales in the last twelve months of the data.",
            formatted(row["mean_price"], "dollars"),
            _COUNTED,
            row["last_month"],
            "It moves with the mix of homes, as well as with their prices.",
        )
    if not row or row["months_of_inventory"] is None:
        yield Answer(stock, "This needs listings, with a whole calendar year of earlier sales.")
        return
    least = "at least " * bool(row["is_closed_only"])
    yield Answer(
        stock,
        f"The listings would last {least}this long, at the previous year's pace of sales.",
        f"{row['months_of_inventory']:.1f} months",
        _COUNTED,
        row["inventory_month"],
        "The data's last year is passed over." * bool(least),
        row["warnings"],
    )
