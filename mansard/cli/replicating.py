"""`replicate`."""

from collections.abc import Iterator
from typing import Annotated

import typer

from mansard.cli.options import RowFormat
from mansard.cli.output import Format, Row, say, show


def replicate(
    model: Annotated[str | None, typer.Argument(metavar="[MODEL]", help="Only this one.")] = None,
    full: Annotated[
        bool, typer.Option("--full", help="Add the Monte Carlo studies: about half an hour.")
    ] = False,
    form: RowFormat = Format.table,
) -> None:
    """Compute our numbers beside those that the papers print. It needs no project."""
    from mansard.estimation.catalog import MODELS
    from mansard.estimation.contract.result import Context
    from mansard.warehouse import progress

    papers = {name: each for name, each in MODELS.items() if each.paper}
    if model is not None and model not in papers:
        raise typer.BadParameter(
            f"{model!r} is not one of {', '.join(papers)}.", param_hint="MODEL"
        )
    chosen = [papers[model]] if model else list(papers.values())

    def rows() -> Iterator[Row]:
        with progress.bar("replicating") as report:
            for done, each in enumerate(chosen):
                report(done / len(chosen), each.name)
                for row in each.replicate(full, Context()):
                    agrees = None if row.agrees is None else bool(row.agrees)
                    numbers = row.printed, float(row.ours)
                    yield each.name, row.item, *numbers, agrees, row.note, row.basis

    found = list(rows())
    show(["model", "item", "printed", "ours", "agrees", "note", "basis"], found, form)
    if form is Format.table:
        verdicts = [row[4] for row in found]
        n_weak = sum(row[4] is True and row[6] != "value" for row in found)
        weak = f" {n_weak} of the agreements are calibrated, or in direction only."
        tally = f"\n{verdicts.count(True)} agree, and {verdicts.count(False)} do not."
        say(tally + weak if n_weak else tally)
