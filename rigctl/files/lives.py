"""Life files: a column of lives and, optionally, of status, failure mode, group, load or stress."""

import os
from dataclasses import dataclass, field, replace
from itertools import compress
from pathlib import Path

import numpy as np

from rigctl.errors import InputError, near_miss
from rigctl.files import life_columns, status
from rigctl.files.life_database import is_database, read_database
from rigctl.files.life_units import LifeUnit
from rigctl.files.tables import Table, read_table
from rigctl.stats.sample import Flags, Floats, Sample

MOST_LIVES = 100_000
_LONGEST_LIFE = 1e30


@dataclass(frozen=True, eq=False)
class Lives:
    """What a life file holds, row by row. An unfailed life of 0 is a specimen not yet started."""

    name: str
    lives: Floats
    failed: Flags
    unit: LifeUnit | None
    _table: Table = field(repr=False)
    _how: str = field(repr=False)

    @property
    def sample(self) -> Sample:
        return Sample(self.lives, self.failed)

    @property
    def sentence(self) -> str:
        """Which columns were read, and how many specimens failed."""
        count, failures = len(self.lives), int(self.failed.sum())
        unstarted = int((self.lives == 0).sum())
        return (
            f"Read {count} {'life' if count == 1 else 'lives'} from {self.name} ({self._how}): "
            f"{failures} failed, {count - failures - unstarted} suspended"
            + (f", {unstarted} not started." if unstarted else ".")
        )

    @property
    def row_numbers(self) -> list[int]:
        return self._table.row_numbers

    @property
    def groups(self) -> list[str]:
        """Each specimen's group, or nothing when the file has no such column."""
        return _labels(self._table, "group")

    @property
    def modes(self) -> list[str]:
        """Each specimen's failure mode, or nothing when the file has no such column."""
        return _labels(self._table, "mode")

    @property
    def mixtures(self) -> list[str]:
        """What differs between the specimens, although a fit takes them for one lot."""
        found = {role: _labels(self._table, role) for role in ("group", "load", "stress")}
        found["failure mode"] = [mode.casefold() for mode in compress(self.modes, self.failed)]
        return [what for what, labels in found.items() if len(set(labels) - {""}) > 1]

    @property
    def unfinished(self) -> bool:
        """Whether the file says that some specimens are still on test, or yet to start."""
        statuses = {text.casefold() for text in _labels(self._table, "status")}
        return bool(statuses & {"running", "paused", "waiting"})

    def loads(self) -> tuple[Floats, str]:
        """Each specimen's load, and the unit."""
        return life_columns.read_levels(self._table, _required(self._table, "load"))

    def stresses(self) -> tuple[Floats, str]:
        """Each specimen's stress, and the unit."""
        return life_columns.read_levels(self._table, _required(self._table, "stress"))

    def in_unit(self, unit: LifeUnit) -> "Lives":
        """The same lives in another unit. Lives without one are taken to be in it already."""
        if self.unit is None or self.unit == unit:
            return self
        if self.unit.kind != unit.kind:
            raise InputError(
                f"{self.name}: the lives are in {self.unit.name}, which cannot be converted to {unit.name}"
            )
        how = f"{self._how}, converted to {unit.name}"
        return replace(self, lives=self.lives * (self.unit.factor / unit.factor), unit=unit, _how=how)


def read_lives(
    path: str | os.PathLike[str],
    *,
    group: str | None = None,
    mode: str | None = None,
    column: str | None = None,
) -> Lives:
    """Read a CSV, text or xlsx file, or a rigctl database.

    `group` keeps one group's rows. `mode` counts one failure mode, and the others as suspensions.
    `column` names the column of lives where the header leaves that open.
    """
    table = _read(Path(path), column)
    life_at = life_columns.life_column(table) if column is None else table.column(column)
    life_columns.refuse_counts(table)
    lives, marked, unit = life_columns.read_life_cells(table, life_at)
    failed, status_at = _failures(table, life_at, marked)
    _check_lives(table, life_at, lives, failed)
    how = _how_read(table, life_at, status_at, unit, bool(marked.any()))
    whole = table
    if group is not None:
        keep = _matching(table, "group", group)
        table, lives, failed, how = table.select(keep), lives[keep], failed[keep], f'{how}; group "{group}"'
    if mode is not None:
        _matching(whole, "mode", mode)  # one group may lack the mode, but then the file must have it
        failed, how = _of_mode(table, failed, mode), f'{how}; only "{mode}" counts as a failure'
    return Lives(table.name, lives, failed, unit, table, how)


def _read(path: Path, column: str | None) -> Table:
    if is_database(path):
        return read_database(path)

    def known(title: str) -> bool:
        return title == column or life_columns.is_known_title(title)

    return read_table(path, known=known, most_rows=MOST_LIVES)


def _failures(table: Table, life_at: int, marked: Flags) -> tuple[Flags, int | None]:
    """Which specimens failed, and the column that says so."""
    roles = {role: life_columns.role_column(table, role) for role in ("group", "mode", "load", "stress")}
    taken = {life_at} | {at for at in roles.values() if at is not None}
    if (column := status.status_column(table, taken)) is not None:
        return _with_marks(table, column, status.failed_flags(table, column), marked), column
    if (column := roles["mode"]) is not None:
        return _with_marks(table, column, status.flags_from_modes(table, column), marked), column
    for other in range(len(table.header)):
        if other != life_at and not marked.any():
            status.refuse_hidden_status(table, other, labels=other in taken)
    return ~marked, None


def _with_marks(table: Table, column: int, flags: list[bool | None], marked: Flags) -> Flags:
    texts = table.texts(column)
    for index, flag in enumerate(flags):
        if flag is None and not marked[index]:
            raise table.error(index, column, 'gives no status; write "failed" or "suspended"')
        if flag and marked[index] and texts[index]:
            raise table.error(index, column, "says failed, but the life is marked as a suspension")
    return np.where(marked, False, np.array(flags, dtype=bool))


def _check_lives(table: Table, column: int, lives: Floats, failed: Flags) -> None:
    for bad, cause in (
        (lives < 0, "a life cannot be negative"),
        (failed & (lives == 0), "a failure needs a life above 0"),
        ((lives > _LONGEST_LIFE) | ((lives > 0) & (lives < 1 / _LONGEST_LIFE)), "no life has such a size"),
    ):
        if bad.any():
            index = int(bad.argmax())
            raise table.error(index, column, f"{cause}, and this is {lives[index]:g}")


def _how_read(table: Table, column: int, status_at: int | None, unit: LifeUnit | None, marked: bool) -> str:
    parts = [f"life from {table.label(column)}" + (f" in {unit.name}" if unit else "")]
    if status_at is not None:
        blank = ", empty meaning failed" if "" in table.cells(status_at) and not marked else ""
        parts.append(f"status from {table.label(status_at)}{blank}")
    if marked:
        parts.append('a life with ">" or "+" is a suspension')
    elif status_at is None:
        parts.append("no status column")
    if skipped := table.skipped_rows:
        listed = ", ".join(map(str, skipped[:5])) + (" and more" if skipped[5:] else "")
        parts.append(f"skipped the note or total in row {listed}")
    return "; ".join(parts)


def _of_mode(table: Table, failed: Flags, mode: str) -> Flags:
    column = _required(table, "mode")
    unnamed = failed & np.array([not text for text in table.texts(column)])
    if unnamed.any():
        raise table.error(int(unnamed.argmax()), column, "this failure has no mode")
    return np.isin([text.casefold() for text in table.texts(column)], mode.casefold()) & failed


def _matching(table: Table, role: str, wanted: str) -> Flags:
    labels = table.texts(_required(table, role))
    names = list(dict.fromkeys(filter(None, labels)))
    # A mode is a word, however it is typed; groups "a" and "A" may well be two.
    same = [name for name in names if name.casefold() == wanted.casefold()]
    if role == "group" and wanted in names:
        same = [wanted]
    if not same:
        hint = near_miss(wanted, names) or f" It has: {', '.join(names[:20]) or 'none'}."
        raise InputError(f'{table.name}: has no {role} "{wanted}".{hint}')
    return np.isin(labels, same)


def _labels(table: Table, role: str) -> list[str]:
    column = life_columns.role_column(table, role)
    return [] if column is None else table.texts(column)


def _required(table: Table, role: str) -> int:
    column = life_columns.role_column(table, role)
    return table.column(role) if column is None else column
