"""What is loaded as one: a file with its options, the files of one Zillow release, or a pull."""

import fnmatch
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any, Literal

from mansard.schemas.inputs.kinds import Kind
from mansard.schemas.settings.project import IngestSettings, Settings
from mansard.warehouse.intake import archives
from mansard.warehouse.intake.reading.formats.zillow_names import release_of

_READING = ("encoding", "date_order", "decimal_mark")


@dataclass(frozen=True)
class Options:
    """What the user says about a file. `reading` overrides settings of `ingest`."""

    market: str | None = None
    market_by: str | None = None
    mapping: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    source: str | None = None
    reading: Mapping[str, str] = field(default_factory=dict)
    codes: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    keep: Mapping[str, list[str]] = field(default_factory=dict)
    drop: Mapping[str, list[str]] = field(default_factory=dict)
    declared: Mapping[str, Any] = field(default_factory=dict)
    """What the export covers, as `Declaration.declared` gives it."""

    def ingest(self, settings: Settings) -> IngestSettings:
        """The settings to read the file with."""
        return IngestSettings(**{**settings.ingest.model_dump(), **self.reading})

    def over(self, name: str, settings: Settings) -> "Options":
        """These options, completed by those saved for a source."""
        saved, has_market = settings.sources[name], self.market or self.market_by
        return replace(
            self,
            market=self.market if has_market else saved.market or None,
            market_by=self.market_by if has_market else saved.market_by or None,
            mapping={**saved.map, **self.mapping},
            sheet=self.sheet or saved.sheet or None,
            source=name,
            reading={key: value for key in _READING if (value := getattr(saved, key))},
            codes={
                field: filled
                for field, codes in saved.codes.items()
                if (filled := {code: meaning for code, meaning in codes.items() if meaning})
            },
            keep=saved.keep,
            drop=saved.drop,
            declared={**saved.declared(), **self.declared},
        )


@dataclass(frozen=True)
class Delivery:
    """Rows to load, in one of three forms.

    A `file` is known by its bytes, whenever they came before. A `snapshot` is all that a source
    holds now, and may return to an earlier content. An `increment` is what has changed in a source,
    which is then complete up to `watermark`.
    """

    kind: Kind
    paths: tuple[Path, ...]
    options: Options = Options()
    form: Literal["file", "snapshot", "increment"] = "file"
    watermark: datetime | None = None
    members: tuple[str, ...] = ()
    """Where the one path is a zip of several exports: those of them that are meant."""

    @property
    def name(self) -> str:
        """What the load is called."""
        if self.form != "file":
            return f"sources.{self.options.source}"
        names = [f"{self.paths[0].name}/{member}" for member in self.members]
        return " + ".join(names or (p.name for p in self.paths)).encode(errors="replace").decode()


def deliver(
    kind: Kind, paths: Iterable[Path], options: Options, settings: Settings
) -> list[Delivery]:
    """The files in order, each with the options of the first source that its name matches."""
    groups: dict[object, list[Path]] = defaultdict(list)
    for path in paths:
        release = release_of(path) if kind.name == "aggregates" else None
        groups[release or path].append(path)
    deliveries = []
    for group in groups.values():
        source = options.source or _source_of(kind, group[0], settings)
        own = options.over(source, settings) if source else options
        deliveries.append(Delivery(kind, tuple(group), own))
    return deliveries


def deliver_unzipped(
    kind: Kind, paths: Iterable[Path], options: Options, settings: Settings
) -> Iterator[Delivery]:
    """The same, with each export in a zip of several on its own. Its name may match a source."""
    for whole in deliver(kind, paths, options, settings):
        [archive, *others] = whole.paths
        inside = {archive / name: name for name in archives.members(archive) if not others}
        own = replace(options, source=whole.options.source)
        for part in deliver(kind, inside, own, settings):
            yield replace(part, paths=(archive,), members=tuple(inside[p] for p in part.paths))
        if not inside:
            yield whole


def _source_of(kind: Kind, path: Path, settings: Settings) -> str | None:
    place = path.absolute().as_posix().lower()
    for name, source in settings.sources.items():
        pattern = source.files.lower()
        text, pattern = (place, f"*/{pattern}") if "/" in pattern else (path.name.lower(), pattern)
        if source.kind == kind.name and fnmatch.fnmatchcase(text, pattern):
            return name
    return None
