"""Users' tables: CSV, tab-separated text or xlsx, with whatever surrounds the data.

table = read_table(path)
radius_mm = table.numbers(table.column("radius_mm", "radius"))
"""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import compress, islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rigctl.errors import InputError, near_miss
from rigctl.files import decimals
from rigctl.files.cells import Cell, Sheet, sheets, too_many_rows

LARGEST_BYTES = 50_000_000
MOST_ROWS = 1_000_000
_HEADER_WITHIN_ROWS = 100
_NUMERIC = re.compile(
    r"[>≥']?=?\s*[+-]?([.,]?\d[\d.,' ]*(e[+-]?\d+|[x×*] ?10\^\d+)?\s*[^\W\d]{0,6}\+?|nan|inf)", re.I
)
_UNIT_CELL = re.compile(r"|-|[(\[].*[)\]]|h|hrs?|hours|min|s|k?N|kgf|[MG]Pa|mm|deg|°C?|revs?|cycles")
_SUMMARY = re.compile(
    r"((grand |sub)?totals?|sum|mean|average|avg|median|std ?dev|count|summe|mittelwert|合計|平均)\W*", re.I
)

Known = Callable[[str], object]


@dataclass(frozen=True)
class Table:
    """Rows of equal length under a header. Columns are addressed by their index."""

    name: str
    header: tuple[str, ...]  # all empty when the file has none
    rows: list[list[Cell]]
    row_numbers: list[int]
    skipped_rows: list[int]  # notes and totals among or below the data
    delimiter: str

    def find(self, *names: str) -> int | None:
        """The column with the first of these names that is there, whatever its case and punctuation."""
        keys = [key(title) for title in self.header]
        for name in names:
            if keys.count(key(name)) > 1:
                raise InputError(f'{self.name}: has two columns named "{name}"; keep one')
            if key(name) in keys:
                return keys.index(key(name))
        return None

    def column(self, *names: str) -> int:
        """As `find`, for a column that must be there."""
        found = self.find(*names)
        if found is None:
            titles = ", ".join(filter(None, self.header))
            seen = f"Its columns are: {titles}." if titles else "It has no header row."
            hint = near_miss(names[0], self.header)
            raise InputError(f'{self.name}: has no column "{names[0]}". {seen}{hint}')
        return found

    def label(self, column: int) -> str:
        return f'column "{self.header[column]}"' if self.header[column] else f"column {column + 1}"

    def cells(self, column: int) -> list[Cell]:
        return [row[column] for row in self.rows]

    def texts(self, column: int) -> list[str]:
        return [cell if isinstance(cell, str) else f"{cell:.15g}" for cell in self.cells(column)]

    def numbers(self, column: int, cells: Sequence[Cell] | None = None) -> NDArray[np.float64]:
        """A column's finite numbers. Pass `cells` to read them with marks or units taken off."""
        cells = self.cells(column) if cells is None else cells
        others = (cell for row in self.rows[:1000] for cell in row)
        mark = decimals.decimal_mark(cells, others, self.delimiter)
        values = np.empty(len(cells))
        for index, cell in enumerate(cells):
            try:
                values[index] = decimals.number(cell, mark)
            except InputError as error:
                raise self.error(index, column, str(error)) from None
        return values

    def select(self, keep: NDArray[np.bool_]) -> "Table":
        rows, numbers = list(compress(self.rows, keep)), list(compress(self.row_numbers, keep))
        return replace(self, rows=rows, row_numbers=numbers)

    def error(self, index: int, column: int, cause: str) -> InputError:
        """An error about the cell of `rows[index]`, under the row number that the user sees."""
        place = f"row {self.row_numbers[index]}, {self.label(column)}"
        return InputError(f"{self.name}: {place}: {' '.join(cause.split())}")


def key(title: str) -> str:
    """A column's name as lower-case words: "Life (h)", "life_h" and "LifeH" are all "life h"."""
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", title).casefold()))


def is_numeric(cell: Cell) -> bool:
    """Whether a cell looks like a number, perhaps with a ">" or a unit."""
    return not isinstance(cell, str) or bool(_NUMERIC.fullmatch(cell))


def read_bytes(path: Path, count: int = LARGEST_BYTES + 1) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def read_table(path: Path, *, known: Known = bool, most_rows: int = MOST_ROWS) -> Table:
    """Read a file. `known` says whether a title is one the caller wants, which helps to find the header."""
    return parse_table(str(path), read_bytes(path), known=known, most_rows=most_rows)


def parse_table(name: str, raw: bytes, *, known: Known = bool, most_rows: int = MOST_ROWS) -> Table:
    """As `read_table`, from a file's content. Of a workbook, the first sheet with a known title is read."""
    try:
        if len(raw) > LARGEST_BYTES:
            raise InputError(f"is larger than the limit of {LARGEST_BYTES // 10**6} MB")
        filled = [sheet for sheet in sheets(raw, most_rows) if sheet.rows]
        if not filled:
            raise InputError("is empty")
        usable = [sheet for sheet in filled if any(map(_has_number, sheet.rows.values()))]
        if not usable:
            raise InputError("has no rows with numbers")
        sheet = next((each for each in usable if _has_known_header(each, known)), usable[0])
        table = _table(f'{name}, sheet "{sheet.title}"' if len(filled) > 1 else name, sheet, known)
        if len(table.rows) > most_rows:
            raise too_many_rows(most_rows)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return table


def _has_number(row: list[Cell]) -> bool:
    return any(map(is_numeric, row))


def _filled(row: list[Cell]) -> list[Cell]:
    return [cell for cell in row if cell != ""]


def _is_units(row: list[Cell]) -> bool:
    return all(_UNIT_CELL.fullmatch(str(cell)) for cell in row)


def _has_known_header(sheet: Sheet, known: Known) -> bool:
    return any(known(str(cell)) for cell in sheet.rows.get(_header_row(sheet, known), []))


def _header_row(sheet: Sheet, known: Known) -> int:
    """The number of the row that names the columns, or 0."""
    top = dict(islice(sheet.rows.items(), 2 * _HEADER_WITHIN_ROWS))
    data = [number for number, row in top.items() if _has_number(row)]
    if not data:
        return 0
    width = Counter(len(_filled(top[number])) for number in reversed(data)).most_common(1)[0][0]
    first_value = next((number for number in data if is_numeric(_filled(top[number])[0])), data[-1])
    scores: dict[int, tuple[int, ...]] = {}
    for number, row in islice(top.items(), _HEADER_WITHIN_ROWS):
        titles = _filled(row)
        named = sum(bool(known(str(title))) for title in titles)
        # A bad cell amid the data must not pass for the header, or the rows above it would be lost.
        amid_data = number > first_value and (known is bool or not named)
        repeat = any(row == top[earlier] for earlier in scores)
        if number < data[-1] and not (_has_number(row) or amid_data or repeat):
            nearest = number if width == 1 or (named and known is not bool) else -number
            scores[number] = (min(len(titles), width, 2), not _is_units(row), named, len(titles), nearest)
    return max(scores, key=scores.__getitem__, default=0)


def _table(name: str, sheet: Sheet, known: Known) -> Table:
    start = _header_row(sheet, known)
    titles = sheet.rows.get(start, [])
    body = {number: row for number, row in sheet.rows.items() if number > start and row != titles}
    header = [" ".join(str(title).lstrip("#").split()) for title in titles]
    first = min(body)
    if header and _is_units(body[first]):
        for column, unit in enumerate(body.pop(first)[: len(header)]):
            header[column] += f" ({str(unit).strip('()[]')})" if str(unit).strip("-()[]") else ""
    skipped = [number for number, row in body.items() if _is_remark(row, len(_filled(titles)))]
    for number in skipped:
        del body[number]
    if not body:
        raise InputError("has no rows with numbers")
    if sheet.delimiter in {",", " "} and header:
        _check_widths(body, len(header))
    width = max(len(header), *map(len, body.values()))
    rows = [row + [""] * (width - len(row)) for row in body.values()]
    return Table(name, (*header, *[""] * (width - len(header))), rows, list(body), skipped, sheet.delimiter)


def _is_remark(row: list[Cell], columns: int) -> bool:
    """Whether a row is a comment, a total, or a phrase on its own."""
    filled = _filled(row)
    first = filled[0]
    if not isinstance(first, str) or not (first[0].isalpha() or first[0] in "#*※"):
        return False
    if _SUMMARY.fullmatch(first):
        return True
    comment = re.match(r"[#*※](?![A-Z]+[/!?]|N/A|#)", first)
    phrase = columns > 1 and len(filled) == 1 and len(first.split()) > 2
    return bool(comment or phrase) and not _has_number(row)


def _check_widths(body: dict[int, list[Cell]], columns: int) -> None:
    for number, row in body.items():
        if len(row) > columns and any(row[columns:]):
            raise InputError(
                f"row {number}: has {len(row)} cells under a header of {columns}; "
                "a number or note with a comma or space in it needs quotes"
            )
