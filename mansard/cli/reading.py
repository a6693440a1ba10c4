"""`sql`, `runs`, `status` and `report`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mansard.cli.options import Markets, Models, RowFormat
from mansard.cli.output import Format, say, show
from mansard.warehouse.project import Project

if TYPE_CHECKING:
    from mansard.warehouse.database import Connection


def sql(
    context: typer.Context,
    text: Annotated[str, typer.Argument(metavar="QUERY", help="One SELECT, in DuckDB's dialect.")],
    form: RowFormat = Format.table,
) -> None:
    """Query the published tables."""
    from mansard.warehouse.publication.querying import query

    with query(Project.open(context.obj), text) as result:
        _show_result(result, form)


def runs(
    context: typer.Context,
    models: Models = None,
    markets: Markets = None,
    limit: Annotated[
        int | None, typer.Option(min=1, help="Most runs to show; 100 without --all.")
    ] = None,
    everything: Annotated[
        bool, typer.Option("--all", help="Include runs too old to be published.")
    ] = False,
    form: RowFormat = Format.table,
) -> None:
    """Show the run log, newest first."""
    from mansard import sql
    from mansard.warehouse.publication.querying import reader
    from mansard.warehouse.writer import writer

    project = Project.open(context.obj)
    with writer(project, "listing runs") if everything else reader(project) as connection:
        connection.execute(f"CREATE TEMP VIEW official AS {sql.read('publish/latest/runs')}")
        connection.execute(
            """SELECT
                run_id, model, market, status,
                run_id IN (SELECT run_id FROM official) AS official,
                started_at, n_observations, reason
            FROM results.runs
            WHERE coalesce(list_contains($1::VARCHAR[], model), true)
                AND coalesce(list_contains($2::VARCHAR[], market), true)
            ORDER BY run_id DESC
            LIMIT $3""",
            [models or None, markets or None, limit or (None if everything else 100)],
        )
        _show_result(connection, form)


def status(context: typer.Context) -> None:
    """Show freshness, warnings and problems. Exits 1 if results are stale or failing."""
    from mansard.warehouse.publication.health import examine

    health = examine(Project.open(context.obj))
    say("Data")
    show(["kind", "files", "rows loaded", "quarantined", "last load (UTC)"], health.loads)
    if health.results:
        say("\nResults")
        show(["model", "market", "last run", "official run", "checked (UTC)"], health.results)
    for title, lines in (("Warnings", health.warnings), ("Problems", health.problems)):
        if lines:
            say("\n".join([f"\n{title}", *(f"  {line}" for line in lines)]))
    if health.problems:
        raise typer.Exit(1)
    say("\nResults are up to date.")


def report(context: typer.Context) -> None:
    """Write report.html again from the published tables, and print its path."""
    from mansard.flows.pipeline.outputs import write_report

    project = Project.open(context.obj)
    write_report(project)
    say(str(project.report))


def _show_result(result: "Connection", form: Format) -> None:
    def rows() -> Iterator[tuple[Any, ...]]:
        while batch := result.fetchmany(10_000):
            yield from batch

    show([column[0] for column in result.description], rows(), form)
