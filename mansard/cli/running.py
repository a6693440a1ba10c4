"""`run`, `serve` and `demo`."""

import json
import re
import shlex
from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from statistics import mode
from typing import TYPE_CHECKING, Annotated

import typer

from mansard.cli.options import Direct, Markets, Models, Overrides
from mansard.cli.output import complain, printable, say, show, show_load, show_summary
from mansard.warehouse.project import Project

if TYPE_CHECKING:
    from mansard.flows.pipeline.steps import Summary

_SKIPS_LISTED = 3
_NEXT_QUERY = (
    "SELECT market, period, bargaining_power, ci_low, ci_high FROM latest.market_heat "
    "WHERE frequency = 'year' ORDER BY market, period"
)


def run(
    context: typer.Context,
    models: Models = None,
    markets: Markets = None,
    overrides: Overrides = None,
    force: Annotated[bool, typer.Option("--force", help="Run even if nothing changed.")] = False,
    direct: Direct = False,
) -> None:
    """Load the inbox, build state variables, estimate, and publish."""
    from mansard.flows.orchestration.launch import launch
    from mansard.flows.pipeline.planning import Request

    project = Project.open(context.obj, overrides or ())
    request = Request(tuple(models or ()), tuple(markets or ()), force)
    summary = launch(project, request, direct=direct)
    _show_run(project, summary)
    if summary.problems:
        raise typer.Exit(1)


def serve(
    context: typer.Context,
    port: Annotated[int | None, typer.Option(metavar="N", help="Overrides serve.port.")] = None,
    host: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Overrides serve.host.")
    ] = None,
) -> None:
    """Run the Prefect server and its UI, watch the inbox, and keep to the schedules."""
    from mansard.flows.service.serving import serve

    given = {"serve.port": port, "serve.host": host}
    overrides = [f"{key}={json.dumps(value)}" for key, value in given.items() if value is not None]
    serve(Project.open(context.obj, overrides), lambda text: print(printable(text), flush=True))


def demo(
    context: typer.Context,
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Folder for the demo project.")],
    direct: Direct = False,
) -> None:
    """Simulate a metro area as ordinary exports, run everything, and print the headlines."""
    from mansard.demo.project import create_demo
    from mansard.flows.orchestration.launch import launch
    from mansard.flows.pipeline.planning import Request

    folder = context.obj / folder
    project = create_demo(folder)
    summary = launch(project, Request(), direct=direct)
    _show_run(project, summary)
    say("\nHeadlines, from SIMULATED data:\n")
    _show_headlines(project)
    say(f"\nOpen the report:\n  {project.report}")
    say(f'\nTry next:\n  {_command()} -C {shlex.quote(str(folder))} sql "{_NEXT_QUERY}"')
    if summary.problems:
        raise typer.Exit(1)


def _show_headlines(project: Project) -> None:
    from mansard.schemas.units import estimate, interval
    from mansard.warehouse.publication.headlines import official_headlines
    from mansard.warehouse.publication.querying import reader

    with reader(project) as connection:
        rows = [
            (
                r["market"],
                r["measure"],
                r["as_of"],
                estimate(r),
                interval(r),
                r["verdict"],
            )
            for r in official_headlines(connection)
        ]
    show(["market", "measure", "as of", "estimate", "interval or range", "verdict"], rows)


def _command() -> str:
    """How to call this program again: `make demo` runs it from outside the PATH."""
    import shutil
    import sys

    if shutil.which("mansard") or not sys.argv[0].endswith("mansard"):
        return "mansard"
    return shlex.quote(sys.argv[0])


def _run_rows(summary: "Summary") -> Iterator[tuple[object, ...]]:
    """A model's many skips are one row, with the commonest kind of reason."""
    for model, own in groupby(summary.runs, lambda pair: pair[0].model):
        runs = list(own)
        skips = [
            (recipe.market, run.reason or "") for recipe, run in runs if run.status == "skipped"
        ]
        are_many = len(skips) > _SKIPS_LISTED
        for recipe, run in runs:
            if not (are_many and run.status == "skipped"):
                counts = run.n_observations, len(run.warnings)
                yield run.run_id, model, recipe.market, run.status, *counts, run.reason
        if are_many:
            kinds = [re.sub(r"[\d,]+", "", reason) for _, reason in skips]
            market, reason = skips[kinds.index(mode(kinds))]
            example = f"As in {market}: {reason} `mansard runs` lists them."
            yield None, model, f"{len(skips)} markets", "skipped", None, None, example


def _show_run(project: Project, summary: "Summary") -> None:
    for load in summary.loads:
        show_load(load, with_notes=len(summary.loads) == 1)
    if len(summary.loads) > 1:
        show_summary(summary.loads)
    if rows := list(_run_rows(summary)):
        show(["run", "model", "market", "status", "observations", "warnings", "reason"], rows)
    counts = Counter(run.status for _, run in summary.runs)
    parts = [f"{n} {status}" for status, n in counts.items()]
    if summary.n_unchanged:
        parts.append(f"{summary.n_unchanged} unchanged, so not run again")
    if not parts:
        say("There is nothing to estimate. Load a file with `mansard ingest`, or put it in inbox/.")
        return
    say(f"{', '.join(parts)}. Published {project.published}.")
    warned = any(run.warnings for _, run in summary.runs)
    hint = " It has the warnings, as does `mansard status`." if warned else ""
    say(f"The report is {project.report}.{hint}")
    for recipe, run in summary.runs:
        if run.status == "failed":
            complain(f"{recipe.model} / {recipe.market} failed: {run.reason}")
