"""A file into the warehouse, whole or not at all."""

from dataclasses import replace
from pathlib import Path

from mansard.schemas.errors import FileRefused, SettingsError, TransientError
from mansard.schemas.kinds import Kind
from mansard.warehouse import progress
from mansard.warehouse.database import attach, transaction
from mansard.warehouse.intake import archives, file_changes, own_suites
from mansard.warehouse.intake.acceptance import judge
from mansard.warehouse.intake.deliveries import Delivery, Options
from mansard.warehouse.intake.loadlog import Entry, Load, next_id
from mansard.warehouse.intake.merging import Inspection, record
from mansard.warehouse.intake.reading.files import check_openable
from mansard.warehouse.intake.reading.headers import check_mapping
from mansard.warehouse.intake.staging import stage
from mansard.warehouse.intake.validation import validate
from mansard.warehouse.project import Project
from mansard.warehouse.scratch import scratch_folder
from mansard.warehouse.writer import writer


def check_options(kind: Kind, options: Options) -> None:
    """Refuse options that no file of this kind could satisfy."""
    check_mapping(kind, options.mapping)
    if (options.market or options.market_by) and "market" not in kind:
        raise SettingsError(f"{kind.name} apply to all markets: drop --market and --market-by.")


def inspect(
    project: Project, delivery: Delivery, scratch: Path, *, is_preview: bool = False
) -> Inspection:
    """Read and validate a file without touching the warehouse."""
    settings = project.settings
    for path in delivery.paths:
        check_openable(path, settings.ingest.max_file_mb)
    with progress.bar(delivery.name) as report:
        report(0.05, "reading")
        suite = own_suites.read(project, delivery.kind)
        limit, first = settings.ingest.max_file_mb, delivery.paths[0]
        unzipped = tuple(archives.extract(first, name, scratch, limit) for name in delivery.members)
        files = replace(delivery, paths=unzipped or delivery.paths)
        staged = stage(files, settings, scratch, report)
        report(0.6, "validating")
        checks = validate(staged, delivery.kind, settings, suite, is_preview=is_preview)
        acceptance = judge(staged, delivery, checks, settings)
        return Inspection(staged, checks, acceptance)


def load(project: Project, delivery: Delivery, *, unattended: bool = False) -> Load:
    """Load a file. The warehouse is locked only while the validated rows are merged.

    A file that cannot be read at all leaves no trace, unless the load is `unattended`: then
    the refusal is recorded, and is not repeated until the file or the settings change.
    """
    before, purpose = file_changes.signature(delivery.paths), f"loading {delivery.name}"
    [file_hash] = file_changes.content_hashes(project, [delivery])
    entry = Entry.of(delivery, file_hash, project)
    if project.warehouse.exists():
        with writer(project, purpose) as connection:
            if known := entry.known(connection, unattended=unattended):
                return known
    with scratch_folder(project) as scratch:
        try:
            inspection = inspect(project, delivery, scratch.folder)
        except FileRefused as error:
            _check_unchanged(delivery, before)
            refused = replace(entry.refused, reason=f"{delivery.name} {error}")
            if not unattended:
                return refused
            with writer(project, purpose) as connection:
                return entry.known(connection, unattended=True) or entry.log(
                    connection, replace(refused, load_id=next_id(connection))
                )
        _check_unchanged(delivery, before)
        with writer(project, purpose) as connection, progress.bar(delivery.name) as report:
            report(0.8, "loading")
            attach(connection, inspection.staged.path, "scratch", read_only=True)
            with transaction(connection):
                known = entry.known(connection, unattended=unattended)
                return known or record(connection, entry, inspection)


def _check_unchanged(delivery: Delivery, before: str) -> None:
    if file_changes.signature(delivery.paths) != before:
        raise TransientError(
            f"{delivery.name} changed while it was read. Load it when the copy has finished."
        )
