"""Lines of delimited text into records, without letting a stray quote swallow its neighbours."""

import csv
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator

Line = tuple[int, str]

MAX_LINES_IN_A_FIELD = 500

csv.field_size_limit(2**31 - 1)


def split_line(line: str, delimiter: str, fits: Callable[[list[str]], bool]) -> list[str]:
    """One line's fields: by the CSV standard if that fits, else by the first repair that does."""
    if '"' not in line:
        return line.split(delimiter)
    standard = _standard([line], delimiter)
    if standard is not None and fits(standard):
        return standard
    repairs = (
        _with_quoted(r'(?:[^"]|"")*', line, delimiter),
        _with_quoted(r".*?", line, delimiter),
        line.split(delimiter),
    )
    return next(filter(fits, repairs), repairs[0] if standard is None else standard)


def split_records(
    lines: Iterator[Line], delimiter: str, fits: Callable[[list[str]], bool], *, wraps: bool = False
) -> Iterator[tuple[int, list[str]]]:
    """Each record with the number of its first line. `fits` says if it has the header's width.

    A quote that is open at the end of a line continues on the next, unless the line and the
    one that would close the quote are both whole records as they stand. With `wraps` it always
    continues, as in a header whose names are wrapped.
    """
    ahead: deque[Line] = deque()

    def continued(first: str, taken: list[Line]) -> Iterator[str]:
        yield first + "\n"
        while len(taken) < MAX_LINES_IN_A_FIELD:
            line = ahead.popleft() if ahead else next(lines, None)
            if line is None:
                return
            taken.append(line)
            yield line[1] + "\n"

    while current := (ahead.popleft() if ahead else next(lines, None)):
        number, line = current
        if '"' not in line:
            yield number, line.split(delimiter)
            continue
        taken: list[Line] = []
        cells = _standard(continued(line, taken), delimiter)
        if cells is not None and fits(cells):
            ends = (line, taken[-1][1]) if taken else ()
            if (
                wraps
                or not taken
                or not all(fits(split_line(end, delimiter, fits)) for end in ends)
            ):
                yield number, cells
                continue
        ahead.extendleft(reversed(taken))
        yield number, split_line(line, delimiter, fits)


def _standard(lines: Iterable[str], delimiter: str) -> list[str] | None:
    try:
        return next(csv.reader(lines, delimiter=delimiter, strict=True, skipinitialspace=True))
    except csv.Error:
        return None


def _with_quoted(inside: str, line: str, delimiter: str) -> list[str]:
    """Split, taking as quoted only the fields whose content matches `inside`."""
    mark = re.escape(delimiter)
    pattern = f' *"({inside})" *{mark}|([^{mark}]*){mark}'
    return [
        plain if quoted is None else quoted.replace('""', '"')
        for quoted, plain in (match.groups() for match in re.finditer(pattern, line + delimiter))
    ]
