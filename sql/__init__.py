"""Every transformation, as a .sql file named after the relation that it makes."""

import re
from functools import cache
from pathlib import Path

ROOT = Path(__file__).parent

_HEADER_MARK = "-- @"
_PLACEHOLDER = re.compile(r"\{([a-z_]+)\}")


@cache
def _text(name: str) -> str:
    return (ROOT / f"{name}.sql").read_text(encoding="utf-8")


@cache
def header(name: str) -> list[tuple[str, str]]:
    """What the file declares, in lines such as `-- @key market, month`."""
    lines = [each for each in _text(name).splitlines() if each.startswith(_HEADER_MARK)]
    return [each.removeprefix(_HEADER_MARK).partition(" ")[::2] for each in lines]


def read(name: str, /, **parts: object) -> str:
    """The file `folder/name`, with its {placeholders} filled. Parts are SQL, never users' text.

    A file names a constant of its own in the header, as `-- @let few_sales = 10`.
    """
    constants = dict(value.split(" = ", 1) for word, value in header(name) if word == "let")
    values = {**constants, **parts}
    return _PLACEHOLDER.sub(lambda found: str(values[found[1]]), _text(name))


@cache
def names(folder: str) -> list[str]:
    """The files in and below a folder, as `read` takes them."""
    paths = (ROOT / folder).rglob("*.sql")
    return sorted(path.relative_to(ROOT).with_suffix("").as_posix() for path in paths)


@cache
def macros() -> str:
    """The statements that define the functions which all files share."""
    return "".join(map(read, names("macros")))
