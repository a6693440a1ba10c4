"""Files into the warehouse, each whole or not at all."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from mansard.schemas.errors import FileRefused, SettingsError, TransientError
from mansard.schemas.inputs.kinds import Kind
from mansard.warehouse import progress
from mansard.warehouse.database import Connection, attach, transaction
from mansard.warehouse.intake import archives, file_changes, own_suites, validation
from mansard.warehouse.intake.acceptance import judge
from mansard.warehouse.intake.deliveries import Delivery, Options
from mansard.warehouse.intake.loadlog import Entry, Load, next_id
from mansard.warehouse.intake.merging import Inspection, record
from mansard.warehouse.intake.reading.columns.headers import check_mapping
from mansard.warehouse.intake.reading.formats.files import check_openable
from mansard.warehouse.intake.staging import stage
from mansard.warehouse.project import Project
from mansard.warehouse.scratch import scratch_folder
from mansard.warehouse.writer import writer

# Small files are read side by side, and merged under one opening of the warehouse.
_BATCH_FILES = 16
_BATCH_BYTES = 32_000_000
# Reading a file of this size takes long enough to hide some of the import of Great Expectations.
_SLOW_BYTES = 2_000_000


def check_options(kind: Kind, options: Options) -> None:
    """Refuse options that no file of this kind could satisfy."""
    check_mapping(kind, options.mapping)
    if (options.market or options.market_by) and "market" not in kind:
        raise SettingsError(f"{kind.name} apply to all markets: drop --market and --market-by.")


def inspect(
    project: Project,
    delivery: Delivery,
    scratch: Path,
    *,
    is_preview: bool = False,
    readers: threading.Semaphore | None = None,
) -> Inspection:
    """Read and validate a file without touching the warehouse. `readers` limits how many read."""
    settings = project.settings
    for path in delivery.paths:
        check_openable(path, settings.ingest.max_file_mb)
    with progress.bar(delivery.name) as report:
        with readers or threading.Semaphore():
            report(0.05, "reading")
            suite = own_suites.read(project, delivery.kind)
            limit, first = settings.ingest.max_file_mb, delivery.paths[0]
            inside = tuple(archives.extract(first, n, scratch, limit) for n in delivery.members)
            files = replace(delivery, paths=inside or delivery.paths)
            staged = stage(files, settings, scratch, report)
        report(0.6, "validating")
        checks = validation.validate(staged, delivery.kind, settings, suite, is_preview=is_preview)
        return Inspection(staged, checks, judge(staged, delivery, checks, settings))


def load(project: Project, delivery: Delivery, *, unattended: bool = False) -> Load:
    """Load a file. The warehouse is locked only while the validated rows are merged.

    A file that cannot be read at all leaves no trace, unless the load is `unattended`: then
    the refusal is recorded, and is not repeated until the file or the settings change.
    """
    loads: list[Load] = []
    load_all(project, [delivery], loads.append, unattended=unattended)
    return loads[0]


def load_all(
    project: Project,
    deliveries: Sequence[Delivery],
    tell: Callable[[Load], None],
    *,
    unattended: bool = False,
) -> None:
    """Load files in order, as `load` would, and `tell` each outcome. A fault stops the rest."""
    for batch in _batches(deliveries):
        _load_batch(project, batch, tell, unattended)


def _batches(deliveries: Sequence[Delivery]) -> Iterator[list[Delivery]]:
    batch: list[Delivery] = []
    for delivery in deliveries:
        if batch and (len(batch) == _BATCH_FILES or _size([*batch, delivery]) > _BATCH_BYTES):
            yield batch
            batch = []
        batch.append(delivery)
    if batch:
        yield batch


def _size(deliveries: Sequence[Delivery]) -> int:
    total = 0
    for path in {path for delivery in deliveries for path in delivery.paths}:
        with suppress(OSError):
            total += path.stat().st_size
    return total


def _load_batch(
    project: Project, batch: list[Delivery], tell: Callable[[Load], None], unattended: bool
) -> None:
    purpose = f"loading {batch[0].name}" + (f" and {len(batch) - 1} more" if len(batch) > 1 else "")
    signatures = [file_changes.signature(delivery.paths) for delivery in batch]
    hashes = file_changes.content_hashes(project, batch)
    entries = [Entry.of(*each, project) for each in zip(batch, hashes, strict=True)]
    known: list[Load | None] = [None] * len(batch)
    if project.warehouse.exists():
        with writer(project, purpose) as connection:
            known = [entry.known(connection, unattended=unattended) for entry in entries]
    new = [each for each, outcome in zip(batch, known, strict=True) if not outcome]
    with _inspections(project, new) as findings, ExitStack() as stack:
        warehouse = cache(lambda: stack.enter_context(writer(project, purpose)))
        for entry, before, outcome in zip(entries, signatures, known, strict=True):
            tell(outcome or _settle(warehouse, entry, before, next(findings), unattended))


@contextmanager
def _inspections(
    project: Project, deliveries: list[Delivery]
) -> Iterator[Iterator[Callable[[], Inspection]]]:
    """A call for each one's inspection. A lone file may be huge: it stays where Ctrl-C stops it."""
    if len(deliveries) > 1 or _size(deliveries) > _SLOW_BYTES:
        validation.prepare()
    with ExitStack() as stack:
        readers = threading.Semaphore(2)
        folders = [stack.enter_context(scratch_folder(project)).folder for _ in deliveries]
        calls: list[Callable[[], Inspection]] = [
            partial(inspect, project, delivery, folder, readers=readers)
            for delivery, folder in zip(deliveries, folders, strict=True)
        ]
        if len(calls) > 1:
            pool = stack.enter_context(ThreadPoolExecutor(len(calls)))
            calls = [pool.submit(call).result for call in calls]
        yield iter(calls)


def _settle(
    warehouse: Callable[[], Connection],
    entry: Entry,
    signature: str,
    finding: Callable[[], Inspection],
    unattended: bool,
) -> Load:
    """Merge a file, or log its refusal. The warehouse is opened only if there is a row to write."""
    name = entry.delivery.name
    try:
        inspection = finding()
    except FileRefused as error:
        _check_unchanged(entry.delivery, signature)
        refused = replace(entry.refused, reason=f"{name} {error}")
        if not unattended:
            return refused
        connection = warehouse()
        return entry.known(connection, unattended=True) or entry.log(
            connection, replace(refused, load_id=next_id(connection))
        )
    _check_unchanged(entry.delivery, signature)
    connection = warehouse()
    with progress.bar(name) as report:
        report(0.8, "loading")
        attach(connection, inspection.staged.path, "scratch", read_only=True)
        with transaction(connection):
            known = entry.known(connection, unattended=unattended)
            outcome = known or record(connection, entry, inspection)
        connection.execute("DETACH scratch")
    return outcome


def _check_unchanged(delivery: Delivery, before: str) -> None:
    if file_changes.signature(delivery.paths) != before:
        raise TransientError(
            f"{delivery.name} changed while it was read. Load it when the copy has finished."
        )
