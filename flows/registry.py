"""The models that a run knows."""

import difflib
import hashlib
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from mansard import __version__, estimation, sql
from mansard.estimation.catalog import MODELS
from mansard.estimation.contract.declaration import Model
from mansard.schemas.errors import SettingsError
from mansard.schemas.settings.project import Settings


def choose(names: Sequence[str], settings: Settings) -> list[Model]:
    """The models asked for, or else all that are enabled."""
    for name in names:
        if name not in MODELS:
            close = difflib.get_close_matches(name, MODELS, n=1)
            hint = f"Did you mean {close[0]}?" if close else f"Use one of: {', '.join(MODELS)}."
            raise SettingsError(f"--model {name}: there is no such model. {hint}")
    return [
        model
        for name, model in MODELS.items()
        if name in names or (not names and getattr(settings.models, name).enabled)
    ]


def inputs(model: Model) -> dict[str, str]:
    """The relation behind each input frame."""
    prefix = f"{model.name}_"
    return {n.removeprefix(prefix): n for n in sql.names("inputs") if n.startswith(prefix)}


@cache
def code_version() -> str:
    """The version, and a hash of the code that shapes results, so that an edit makes new runs."""
    digest = hashlib.sha256()
    for root, pattern in ((Path(estimation.__file__).parent, "*.py"), (sql.ROOT, "*.sql")):
        for path in sorted(root.rglob(pattern)):
            digest.update(path.read_text(encoding="utf-8").encode())
    return f"{__version__}+{digest.hexdigest()[:12]}"
