"""A user's project folder."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from mansard.schemas.errors import SettingsError
from mansard.schemas.inputs.kinds import KINDS

if TYPE_CHECKING:
    from mansard.schemas.settings.project import Settings

SETTINGS_FILE = "mansard.toml"


@dataclass(frozen=True)
class Project:
    """A folder with a mansard.toml, and the `KEY=VALUE` overrides of this command."""

    root: Path
    overrides: tuple[str, ...] = ()

    @classmethod
    def open(cls, folder: Path | str, overrides: Sequence[str] = ()) -> "Project":
        """The project in an existing folder."""
        root = Path(folder).resolve()
        if not (root / SETTINGS_FILE).is_file():
            raise SettingsError(
                f"{root} is not a Mansard project: it has no {SETTINGS_FILE}. Make one with "
                "`mansard init DIR`, and name it with `mansard -C DIR ...`."
            )
        return cls(root, tuple(overrides))

    @classmethod
    def create(cls, folder: Path | str) -> "Project":
        """Make the folder, its inbox and its settings file. What exists is left as it is."""
        from mansard.schemas.settings.text import template

        project = cls(Path(folder).resolve())
        for kind in KINDS:
            (project.inbox / kind).mkdir(parents=True, exist_ok=True)
        if not (project.root / SETTINGS_FILE).exists():
            (project.root / SETTINGS_FILE).write_text(template(), encoding="utf-8")
        return project

    @cached_property
    def settings(self) -> "Settings":
        """The settings file with the overrides applied, read once."""
        from mansard.schemas.settings.text import parse_settings

        try:
            text = (self.root / SETTINGS_FILE).read_text(encoding="utf-8-sig")
        except UnicodeDecodeError:
            raise SettingsError(f"{SETTINGS_FILE} is not UTF-8 text. Save it as UTF-8.") from None
        return parse_settings(text, self.overrides)

    @property
    def name(self) -> str:
        """What the project is called in Prefect."""
        plain = re.sub("[^a-z0-9]+", "-", self.root.name.lower()).strip("-")
        return self.settings.serve.name or plain or "mansard"

    @property
    def inbox(self) -> Path:
        """Holds a folder for each kind, whose files every run loads."""
        return self.root / "inbox"

    @property
    def warehouse(self) -> Path:
        """The private database."""
        return self.root / "warehouse.duckdb"

    @property
    def published(self) -> Path:
        """The database that people read."""
        return self.root / "reporting.duckdb"

    @property
    def report(self) -> Path:
        """The page that people read."""
        return self.root / "report.html"

    @property
    def private(self) -> Path:
        """Locks, scratch files and Prefect's own database."""
        folder = self.root / ".mansard"
        folder.mkdir(mode=0o700, exist_ok=True)
        return folder

    @property
    def stored_relations(self) -> Path:
        """The cleaned records, and the other relations that the models share."""
        return self.private / "relations.duckdb"

    @property
    def service_lock(self) -> Path:
        """Held for as long as `serve` runs."""
        return self.private / "serve.lock"
