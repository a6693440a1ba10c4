"""The page: an introduction, and a section for each model that can be rewritten alone."""

import re
import textwrap
from collections.abc import Iterable, Mapping

from benchmarks.accuracy.projects import DATA_SETS
from docs.generate import table

SECTIONS = {
    "statistics": "statistics.md",
    **{
        model: f"models/{model}.md"
        for model in (
            *("prices", "repeat_sales", "heat", "selling_time"),
            *("ltv", "agents", "equilibrium", "seller"),
        )
    },
}
"""Each section's name, and the page that has its method."""


def page(standing: str, fresh: Mapping[str, Iterable[str]]) -> str:
    """The `fresh` sections' paragraphs and tables, with the other sections of the standing page."""
    kept = dict(re.findall(r"(?ms)^## \[(\w+)\][^\n]*\n\n(.*?)\s*(?=^## |\Z)", standing))
    bodies = kept | {name: "\n\n".join(map(_wrapped, parts)) for name, parts in fresh.items()}
    parts = [_wrapped(each) for each in _introduction()]
    for name, method in SECTIONS.items():
        if name in bodies:
            parts += [f"## [{name}]({method})", bodies[name]]
    return "\n\n".join(parts) + "\n"


def cell(value: float | None, form: str, *, missed: bool = False) -> str:
    """A number as text, in bold if it is a miss."""
    text = "" if value is None else format(value, form).replace("-", "\N{MINUS SIGN}")
    return f"**{text}**" if missed and text else text


def score(ours: float, baselines: Iterable[float], form: str, *, higher: bool = False) -> list[str]:
    """Ours and then the baselines. Ours is a miss if one is better to the digits shown."""
    values, best = [ours, *baselines], max if higher else min
    missed = format(best(values), form) != format(ours, form)
    return [cell(each, form, missed=missed and not k) for k, each in enumerate(values)]


def count(n: int, total: int) -> str:
    """Such as "5 of 6". Anything short of all is a miss."""
    return f"{n:,} of {total:,}" if n == total else f"**{n:,} of {total:,}**"


def _introduction() -> list[str]:
    return [
        "<!-- Written by `make accuracy`. -->",
        "# Accuracy on real data",
        "Each figure here stands beside the plain method that an analyst would otherwise use, and "
        "beside an official series where there is one. **Bold marks a miss:** the plain method "
        "did better, or a test failed. Settings are the defaults unless a section says otherwise.",
        "`make accuracy` loads the data sets below, runs the models and writes this page. "
        "`MODEL=heat` rewrites one section. The data may not be redistributed, so the command "
        "reads them from `../shared/data`. These sets were also used in developing the models, so "
        "expect somewhat worse on others. Every run repeats its [tests](evidence.md) on your own "
        "data.",
        table("data set, source", [(each.name, each.what) for each in DATA_SETS]),
        "Only Oakland has withdrawn and expired listings. None has rejected offers or agents' "
        "whole careers, so what depends on those is tested on simulated data only, as each model's "
        "page says.",
    ]


def _wrapped(part: str) -> str:
    if part.startswith("|"):
        return part
    return textwrap.fill(part, 100, break_long_words=False, break_on_hyphens=False)
