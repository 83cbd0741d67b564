"""How every command prints: results on standard output, everything else on standard error."""

import getpass
import json
import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

DatabaseOption = Annotated[Path, typer.Option("--db", metavar="FILE", help="The test's database.")]
JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]


def print_json(result: Mapping[str, Any]) -> None:
    """Print strict JSON: a number that is not finite becomes null."""
    print(json.dumps(_finite(result), indent=2, allow_nan=False))


def _finite(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    if hasattr(value, "tolist"):
        return _finite(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print aligned columns as plain text, so that a pipe and a terminal get the same."""
    from rich.cells import cell_len

    lines = [[str(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = (cell + " " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True))
        print(("  " + "  ".join(cells)).rstrip())


def warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)


def user() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError):
        return "the operator"


def printable(text: str) -> str:
    """Somebody else's text, with nothing in it that would steer the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
