"""A text file of many numbers, read fast where it is regular and by the general table reader where not."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rigctl.files.tables import is_numeric, parse_table

_HEAD_LINES = 200
_LAST_DECIMAL_COMMA = re.compile(r"\d,\d+([eE][+-]?\d+)?[;\s]*$")


@dataclass(frozen=True)
class Columns:
    titles: tuple[str, ...]  # empty strings where there is no header
    numeric: tuple[int, ...]
    values: Callable[[int], NDArray[np.float64]]


def read_columns(name: str, raw: bytes) -> Columns:
    try:
        return _regular(raw)
    except ValueError:
        table = parse_table(name, raw)
        head = table.rows[:20]
        numeric = (
            at for at in range(len(table.header)) if 2 * sum(is_numeric(row[at]) for row in head) > len(head)
        )
        return Columns(table.header, tuple(numeric), table.numbers)


def _regular(raw: bytes) -> Columns:
    """At most one line of titles, then only numbers. Raises ValueError for anything else."""
    lines = raw.decode("utf-8-sig").strip().splitlines()
    head = "\n".join(lines[1:_HEAD_LINES])
    delimiter = next((mark for mark in ";\t" if mark in head), None)
    if "." not in head:
        if not (delimiter and _LAST_DECIMAL_COMMA.search(head)):
            raise ValueError("a comma may be a delimiter or a decimal mark")
        lines = [line.replace(",", ".") for line in lines]
    elif not delimiter and "," in head:
        delimiter = ","
    first = [cell.strip(' "') for cell in lines[0].split(delimiter)]
    titled = not any(map(is_numeric, first))
    values = np.loadtxt(lines[titled:], delimiter=delimiter, comments=None, ndmin=2)
    if values.shape[1] != len(first):
        raise ValueError("the first line is not the header")
    titles = tuple(first) if titled else ("",) * len(first)
    return Columns(titles, tuple(range(len(first))), lambda column: values[:, column])
