"""Every transformation, as a .sql file named after the relation that it makes."""

from functools import cache
from pathlib import Path

ROOT = Path(__file__).parent


@cache
def _text(name: str) -> str:
    return (ROOT / f"{name}.sql").read_text(encoding="utf-8")


def read(name: str, /, **parts: object) -> str:
    """The file `folder/name`, with its {placeholders} filled. Parts are SQL, never users' text."""
    return _text(name).format(**parts) if parts else _text(name)


def names(folder: str) -> list[str]:
    """The files of a folder, without their suffix."""
    return sorted(path.stem for path in (ROOT / folder).glob("*.sql"))
