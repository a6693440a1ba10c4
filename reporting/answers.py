"""The models' answers in plain words: each with its verdict, and one caveat at most."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date

from mansard.reporting.statistics import Row
from mansard.schemas.figures import FIGURES, MODEL_OF_FIGURE, Question
from mansard.schemas.units import MINUS, estimate, interval

REGIONAL = "commission_agent_effect"
"""The one figure that is about all markets together."""
LOCAL = [name for name in FIGURES if name != REGIONAL]

_VERDICTS = {
    "passed": "Passed its test",
    "assumed": "A range: rests on assumptions",
    "failed": "Failed its test",
    None: "Untested",
}
_WAITING = {
    None: "Not estimated yet",
    "running": "Still being estimated",
    "failed": "The estimate broke off",
    "interrupted": "The estimate broke off",
    "unreliable": "The estimate was not reliable",
}


@dataclass(frozen=True)
class Answer:
    """Without a `value` the figure failed, and `sentence` says why."""

    question: str
    verdict: str
    verdict_words: str
    value: str
    detail: str
    sentence: str
    caveat: str


@dataclass(frozen=True)
class Answers:
    """`left_open` is one line on the questions that have no figure at all."""

    given: list[Answer]
    left_open: str


def answers(
    figures: Iterable[str], headlines: Mapping[str, Row], runs: Mapping[str, Row]
) -> Answers:
    """From headlines by figure, and each model's last and official run."""
    given, causes = [], defaultdict(list)
    for figure in figures:
        question = FIGURES[figure]
        row, run = headlines.get(figure), runs.get(MODEL_OF_FIGURE[figure])
        if row and run:
            given.append(_answer(question, row, run))
        else:
            cause = _WAITING.get(run["status"] if run else None, f"Needs {question.needs}")
            causes[cause].append(question.text)
    given.sort(key=lambda answer: not answer.value)
    return Answers(
        given, " ".join(f"{' '.join(each)} ({cause}.)" for cause, each in causes.items())
    )


def _answer(question: Question, row: Row, run: Row) -> Answer:
    suffix = " days" if row["unit"] == "days" else ""
    value, spread = estimate(row, MINUS), interval(row, MINUS)
    has_numbers = bool(value or spread)
    details = [row["measure"]]
    if row["as_of"] and row["figure"] != REGIONAL:
        details[0] += f", as of {date.fromisoformat(row['as_of'] + '-01'):%b %Y}"
    if value and spread:
        details.append(f"95% interval: {spread}{suffix}")
    return Answer(
        question.text,
        row["verdict"] or "untested",
        _VERDICTS[row["verdict"]],
        (value or spread) + suffix if has_numbers else "",
        ". ".join(details) + "." if has_numbers else "",
        row["reading"] or "",
        _caveat(row, run) or (question.limit if has_numbers else ""),
    )


def _caveat(row: Row, run: Row) -> str:
    """That the figure is not the newest matters more than any limit of its method."""
    if row["verdict"] is None:
        return "An earlier release gave it, without a test on these data."
    if run["is_pinned"]:
        return "This estimate is pinned, so newer data do not change it."
    if run["run_id"] != row["run_id"]:
        return "This is an older estimate: the newest attempt gave none."
    return "Data have been loaded since this was estimated." if run["is_behind"] else ""
