"""Write tables row by row as CSV or xlsx, so that a spreadsheet shows text as text and runs none of it."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import lru_cache
from itertools import islice
from typing import Any, BinaryIO

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from rigctl.report.datasets import TIME, Dataset, Row

SHEET_ROWS = 1_048_576 - 1  # Excel's limit, less the header
_CELL_LETTERS = 32_767
# Where lists are written with semicolons, Excel splits a line there and disregards our quotes.
_FORMULA = re.compile(r"""(?:^|(?<=[;\t\r\n]))([\s"]*)(?=[-=+@－＝＋＠])""")
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")
_NOT_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_WIDTHS = {TIME: 20, "text": 100, "who": 20, "notes": 40}


def write_csv(file: BinaryIO, dataset: Dataset, decimal_comma: bool) -> None:
    # Without a byte-order mark, Excel reads the PC's own code page.
    text = io.TextIOWrapper(file, encoding="utf-8-sig", newline="")
    try:
        writer = csv.writer(text, delimiter=";" if decimal_comma else ",")
        writer.writerow(dataset.columns)
        rows = ([_defused(cell) if type(cell) is str else cell for cell in row] for row in dataset.rows)
        writer.writerows(map(_with_commas, rows) if decimal_comma else rows)
    finally:
        text.detach()


@lru_cache(maxsize=1024)
def _defused(text: str) -> str:
    return _FORMULA.sub(r"\1'", _CONTROL.sub(" ", text))


def _with_commas(row: list[Any]) -> list[Any]:
    return [repr(cell).replace(".", ",") if type(cell) is float else cell for cell in row]


def write_xlsx(file: BinaryIO, datasets: Sequence[Dataset], title: str) -> None:
    """A table that is too long for one sheet goes on in "name 2", "name 3", and so on."""
    book = Workbook(write_only=True)
    book.properties.title, book.properties.creator = _NOT_XML.sub(" ", title), "rigctl"
    try:
        for dataset in datasets:
            rows = iter(dataset.rows)
            for part, _ in enumerate(range(0, max(dataset.length, 1), SHEET_ROWS), start=1):
                name = dataset.name if part == 1 else f"{dataset.name} {part}"
                _fill(book.create_sheet(name), dataset.columns, islice(rows, SHEET_ROWS))
    finally:
        for sheet in book.worksheets:
            sheet.close()
    book.save(file)


def _fill(sheet: Any, columns: Sequence[str], rows: Iterator[Row]) -> None:
    sheet.freeze_panes = "A2"
    header = [WriteOnlyCell(sheet, column) for column in columns]
    for number, cell in enumerate(header, start=1):
        cell.font, column = Font(name="Calibri", size=11, bold=True), str(cell.value)
        sheet.column_dimensions[get_column_letter(number)].width = _WIDTHS.get(
            column, max(13, len(column) + 2)
        )
    sheet.append(header)
    for row in rows:
        sheet.append(list(_cells(sheet, columns, row)))


def _cells(sheet: Any, columns: Sequence[str], row: Row) -> Iterator[Any]:
    for column, value in zip(columns, row, strict=True):
        if type(value) is not str:
            yield value
        elif column == TIME:
            yield datetime.fromisoformat(value)
        else:
            # Only an event's data can outgrow a cell. It comes last, and so can go on to the right.
            text = _NOT_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", value)
            for start in range(0, max(len(text), 1), _CELL_LETTERS):
                yield _text_cell(sheet, text[start : start + _CELL_LETTERS])


def _text_cell(sheet: Any, text: str) -> Any:
    if text[:1].isalpha():
        return text
    cell: Any = WriteOnlyCell(sheet, text)
    # The prefix keeps it text even when somebody edits the cell.
    cell.data_type, cell.quotePrefix = "s", True
    return cell
