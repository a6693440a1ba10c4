"""`diff`, `pin`, `unpin`, `rerun` and `export`."""

from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mansard.cli.options import RowFormat
from mansard.cli.output import Format, complain, say, show
from mansard.warehouse.project import Project

if TYPE_CHECKING:
    from mansard.warehouse.runs.differences import Difference

Run = Annotated[int, typer.Argument(metavar="RUN", min=0, max=2**62, help="A run's id.")]

_ROWS_SHOWN = 60


class FileFormat(StrEnum):
    """How tables are exported."""

    parquet = "parquet"
    csv = "csv"
    xlsx = "xlsx"


def diff(context: typer.Context, first: Run, second: Run, form: RowFormat = Format.table) -> None:
    """Show what differs between two runs: their data, settings and code, and their numbers."""
    from mansard.warehouse.runs import differences

    found = differences.diff(Project.open(context.obj), first, second)
    if form is not Format.table:
        show(differences.Difference._fields, found, form)
    elif found:
        _show_differences(found)
    if form is Format.table and all(each.table == "runs" for each in found):
        say(f"Runs {first} and {second} have the same results.")


def pin(context: typer.Context, run_id: Run) -> None:
    """Make a run the official one of its model and market, whatever runs later."""
    from mansard.flows.pipeline.outputs import publish
    from mansard.warehouse.runs import pins

    project = Project.open(context.obj)
    run = pins.pin(project, run_id)
    publish(project)
    say(f"Run {run_id} is now official for {run['model']} / {run['market']}.")


def unpin(context: typer.Context, run_id: Run) -> None:
    """Let the newest run that succeeded be official again."""
    from mansard.flows.pipeline.outputs import publish
    from mansard.warehouse.runs import pins

    project = Project.open(context.obj)
    run = pins.unpin(project, run_id)
    publish(project)
    say(f"The newest run that succeeded is official for {run['model']} / {run['market']}.")


def rerun(context: typer.Context, run_id: Run) -> None:
    """Rebuild a past run's input from history, and confirm that it gives the same numbers."""
    from mansard.flows.pipeline.rerun import rerun
    from mansard.flows.registry import code_version

    again = rerun(Project.open(context.obj), run_id)
    run = again.run
    today = code_version(run["model"])
    if is_older := run["code_version"] != today:
        say(f"Run {run_id} was made by Mansard {run['code_version']}; this is {today}.")
    if again.differences:
        _show_differences(again.differences)
        changed = (
            f" The {run['model']} model has changed since, or the rules that give it its rows. The "
            "run's stored results are as they were."
        )
        complain(
            f"run {run_id} is not reproduced: {len(again.differences):,} value(s) differ."
            + (changed if is_older else "")
        )
        raise typer.Exit(1)
    say(
        f"Run {run_id} ({run['model']} / {run['market']}) is reproduced: the input as of load "
        f"{run['last_load_id']} gives the same numbers in all {again.n_rows:,} result rows."
    )


def export(
    context: typer.Context,
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Folder to write to.")],
    form: Annotated[
        FileFormat, typer.Option("--format", help="Kind of file.")
    ] = FileFormat.parquet,
) -> None:
    """Write every published table to a file or, as xlsx, the headline tables to one workbook."""
    from mansard.warehouse.publication.exporting import export

    written = list(export(Project.open(context.obj), folder, form.value))
    show(["file", "rows"], [(path.name, n_rows) for path, n_rows in written])
    say(f"Wrote {len(written)} file(s) to {folder.resolve()}.")


def _show_differences(found: Sequence["Difference"]) -> None:
    shown = [
        each._replace(before=each.before[:12], after=each.after[:12])
        if each.column == "data_hash"
        else each
        for each in found[:_ROWS_SHOWN]
    ]
    show(found[0]._fields, shown)
    if len(found) > _ROWS_SHOWN:
        say(f"... and {len(found) - _ROWS_SHOWN:,} more; `diff --format csv` gives all.")
