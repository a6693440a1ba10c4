"""`init`, `ingest` and `data-docs`."""

import glob
import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from pydantic import ValidationError

from mansard.cli.options import Overrides
from mansard.cli.output import complain, say, show, show_extent, show_load, show_summary
from mansard.schemas.errors import FileRefused, MansardError
from mansard.schemas.inputs.kinds import KINDS
from mansard.schemas.settings.coverage import Declaration, misfit
from mansard.warehouse.project import SETTINGS_FILE, Project

if TYPE_CHECKING:
    from mansard.warehouse.intake.deliveries import Delivery
    from mansard.warehouse.intake.loadlog import Load


def init(
    context: typer.Context,
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Folder to make.")] = Path(),
) -> None:
    """Make a project folder with a commented mansard.toml."""
    folder = context.obj / folder
    existed = (folder / SETTINGS_FILE).exists()
    project = Project.create(folder)
    say(
        f"{project.root} is already a project; nothing changed."
        if existed
        else f"Made {project.root}."
    )
    say(f"Next: mansard -C {shlex.quote(str(folder))} ingest listings YOUR_EXPORT.csv")


def _declares(metavar: str, what: str) -> Any:
    return typer.Option(metavar=metavar, help=what, show_default=False)


def ingest(
    context: typer.Context,
    kind: Annotated[str, typer.Argument(metavar="KIND", help=f"One of {', '.join(KINDS)}.")],
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Files, folders or globs.")
    ],
    market: Annotated[
        str | None, typer.Option(metavar="NAME", help="Put every row in this market.")
    ] = None,
    market_by: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Take each row's market from this column.")
    ] = None,
    maps: Annotated[
        list[str] | None,
        typer.Option(
            "--map", metavar="FIELD=HEADER", help="Read a field from this column, or A+B."
        ),
    ] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="Sheet of a workbook.")] = None,
    source: Annotated[
        str | None, typer.Option(metavar="NAME", help="Use the options saved under sources.NAME.")
    ] = None,
    as_of: Annotated[str, _declares("DATE", "The day the export was taken.")] = "",
    covers_from: Annotated[str, _declares("DATE", "The first day that it covers.")] = "",
    covers_to: Annotated[str, _declares("DATE", "The last day that it covers.")] = "",
    chosen_by: Annotated[
        str, _declares("FIELD", "What those days are of: close_date, list_date or last_sale.")
    ] = "",
    statuses: Annotated[
        str, _declares("LIST", "What it holds: all, or some of closed,pending,active,unsold.")
    ] = "",
    overrides: Overrides = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show how the files would be read; load nothing.")
    ] = False,
) -> None:
    """Validate and load files, and publish their quality tables."""
    if kind not in KINDS:
        raise typer.BadParameter(f"{kind!r} is not one of {', '.join(KINDS)}.", param_hint="KIND")
    if market is not None and market_by is not None:
        raise typer.BadParameter("give --market or --market-by, not both.")
    if market is not None and not market.strip():
        raise typer.BadParameter("the name is empty.", param_hint="--market")
    if wrong := [each for each in maps or () if "=" not in each]:
        raise typer.BadParameter(f"write FIELD=HEADER, not {wrong[0]!r}.", param_hint="--map")
    declared = _declaration(
        kind,
        as_of=as_of,
        covers_from=covers_from,
        covers_to=covers_to,
        chosen_by=chosen_by,
        statuses=statuses,
    )

    from mansard.warehouse.intake.deliveries import Options, deliver_unzipped
    from mansard.warehouse.intake.loading import check_options

    project = Project.open(context.obj, overrides or ())
    mapping = {f.strip(): header for f, _, header in (each.partition("=") for each in maps or ())}
    options = Options(
        market and market.strip(), market_by, mapping, sheet, source, declared=declared
    )
    sources = [name for name, each in project.settings.sources.items() if each.kind == kind]
    if source is not None and source not in sources:
        raise MansardError(
            f"--source {source}: {SETTINGS_FILE} has no such source of {kind}. "
            f"It has: {', '.join(sources) or 'none'}."
        )
    check_options(KINDS[kind], options)
    action = _preview if dry_run else _load
    deliveries = list(deliver_unzipped(KINDS[kind], _expand(files), options, project.settings))
    if not action(project, deliveries):
        raise typer.Exit(1)


def data_docs(
    context: typer.Context,
    loads: Annotated[int, typer.Option(metavar="N", min=1, help="How many of the latest.")] = 20,
) -> None:
    """Write Great Expectations' Data Docs for the recent loads."""
    from mansard.warehouse.intake.data_docs import write

    say(f"Wrote {write(Project.open(context.obj), loads)}")


def _declaration(kind: str, **given: Any) -> dict[str, Any]:
    try:
        declared = Declaration(**given).declared()
    except ValidationError as error:
        [first, *_] = error.errors()
        option = "".join(f"--{name}".replace("_", "-") for name in first["loc"][:1]) or None
        said = first["msg"].removeprefix("Value error, ")
        raise typer.BadParameter(f"{said}.", param_hint=option) from None
    if fault := misfit(kind, declared):
        raise typer.BadParameter(f"{fault}.")
    return declared


def _expand(paths: list[Path]) -> Iterator[Path]:
    from mansard.warehouse.intake.inbox import data_files

    for path in paths:
        pattern = glob.glob(str(path), recursive=True)  # noqa: PTH207 (it may be absolute)
        matches = [path] if path.exists() else sorted(map(Path, pattern))
        found = [
            file for each in matches for file in (data_files(each) if each.is_dir() else [each])
        ]
        if not found:
            what = "holds no files" if matches else "does not exist"
            raise MansardError(f"{path} {what}. Check the path; nothing was loaded.")
        yield from found


def _load(project: Project, deliveries: list["Delivery"]) -> bool:
    from mansard.flows.pipeline.outputs import publish
    from mansard.warehouse.intake.loading import load_all

    loads: list[Load] = []

    def tell(load: "Load") -> None:
        loads.append(load)
        show_load(load, with_notes=len(deliveries) == 1)

    try:
        load_all(project, deliveries, tell)
    finally:
        if len(deliveries) > 1:
            show_summary(loads)
        if any(each.load_id for each in loads):
            publish(project)
    return all(each.status != "refused" for each in loads)


def _preview(project: Project, deliveries: list["Delivery"]) -> bool:
    from mansard.estimation.catalog import MODELS
    from mansard.warehouse.intake.acceptance import filled_fields
    from mansard.warehouse.intake.loading import inspect
    from mansard.warehouse.intake.proposal import codes_toml
    from mansard.warehouse.scratch import scratch_folder

    passed = True
    for delivery in deliveries:
        kind = delivery.kind
        try:
            with scratch_folder(project) as scratch:
                found = inspect(project, delivery, scratch.folder, is_preview=True)
                filled = filled_fields(found.staged, kind)
        except FileRefused as error:
            complain(f"{delivery.name} {error}")
            passed = False
            continue
        staged, acceptance = found.staged, found.acceptance
        say(f"{delivery.name}: dry run, nothing is loaded.\n")
        show(["header", "read as"], list(staged.readings()))
        usable = acceptance.rows_read - acceptance.rows_quarantined
        say(
            f"\n{acceptance.rows_read:,} rows: {usable:,} usable ({acceptance.rows_flagged:,} of "
            f"them flagged), {acceptance.rows_quarantined:,} quarantined."
        )
        for note in staged.notes + acceptance.remarks:
            say(f"  {note}")
        show_extent(kind.name, [staged.extent])
        for model in MODELS.values():
            if kind.name in model.needs:
                lacking = "; ".join(model.lacks(kind.name, filled))
                say(f"{model.name}: " + (f"needs {lacking}." if lacking else "has its columns."))
        if any(staged.codes.values()):
            say(
                f"\n# Codes met, for {SETTINGS_FILE}. Fill in the blanks, in place of any codes "
                "saved before.\n# Those behind a # are understood as shown."
            )
            say("\n".join(codes_toml(staged, delivery, project.settings)) + "\n")
        if acceptance.refusal:
            complain(f"{delivery.name} would be refused. {acceptance.refusal}")
            passed = False
    return passed
