"""The example plans, labs, scenarios and data that ship with rigctl."""

import shutil
from pathlib import Path

from rigctl.errors import InputError


def folder() -> Path:
    """A wheel has them inside the package, and a checkout beside it."""
    package = Path(__file__).parents[1]
    return package / "plans" if (package / "plans").is_dir() else package.parent / "plans"


def copy_to(target: Path) -> tuple[list[Path], list[Path]]:
    """Returns the files written, and those left as they were because they exist."""
    written: list[Path] = []
    kept: list[Path] = []
    try:
        for source in sorted(path for path in folder().rglob("*") if path.is_file()):
            copy = target / source.relative_to(folder())
            (kept if copy.exists() else written).append(copy)
            if not copy.exists():
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(source, copy)
    except OSError as error:
        raise InputError(f"{target}: cannot be written: {error.strerror}") from None
    return written, kept
