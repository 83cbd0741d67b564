"""Which column of a life file is which, and the quantities in it."""

import re

import numpy as np

from rigctl import units
from rigctl.errors import InputError
from rigctl.files.cells import Cell
from rigctl.files.life_units import LifeUnit, life_unit
from rigctl.files.status import is_status_title
from rigctl.files.tables import Table, is_numeric, key
from rigctl.stats.sample import Flags, Floats

_LIFE = re.compile(r"\b(life|lives|lifetime|ttf|to failure|lebensdauer|durée de vie)\b|寿命")
_TIME = re.compile(r"\b(time|runtime|duration|age|laufzeit|durée)\b|^[tn]$")
_NOT_LIFE = re.compile(
    r"\b(target|rated|rating|calculated|predicted|ratio|l10h?|l50|log\w*|ln|start\w*|end|date|stamp|speed"
    r"|rpm|per|(revs?|r|1) min|min 1|limit|temp\w*)\b|計算|定格|目標|速度"
)
_COUNT = re.compile(r"(count|qty|quantity|number in state|個数)")
_OTHER = re.compile(
    r"\b(id|no|nr|number|index|specimen|sample|serial|rig|bearing|rank|order|set)\b|番号|試験片"
)
_ROLES = {
    "status": re.compile("status|state"),
    "mode": re.compile(r"(failure )?(mode|cause|mechanism)( of failure)?|(破損|故障|損傷)(形態|モード)"),
    "group": re.compile(r"group|lot|material|batch|gruppe|グループ|材料|ロット"),
    "load": re.compile(r"((test|axial|radial|thrust) )?(load|force|last|荷重)( (k?n|kgf|lbf))?"),
    "stress": re.compile(
        r".*(\b(stress|strength|amplitude|pressure|spannung|σa?)\b|応力|面圧).*|sa?( [mg]pa)?"
    ),
}
_LIFE_CELL = re.compile(r"(>=?|≥)?\s*(.*?\d)\s*([^\W\d]+)?(\+)?", re.S)


def is_known_title(title: str) -> bool:
    roles = any(pattern.fullmatch(key(title)) for pattern in _ROLES.values())
    return bool(_life_rank(title) or roles or is_status_title(title))


def role_column(table: Table, role: str) -> int | None:
    """The column of the failure mode, group, load or stress."""
    if (exact := table.find(role)) is not None:
        return exact
    words = map(key, table.header)
    fitting = (at for at, title in enumerate(words) if _ROLES[role].fullmatch(title))
    return next((at for at in fitting if not re.search("ratio|cycles|比", key(table.header[at]))), None)


def _life_rank(title: str) -> int:
    words = key(title)
    if _NOT_LIFE.search(words) or is_status_title(title):
        return 0
    return 3 if _LIFE.search(words) else 2 if life_unit(title) else 1 if _TIME.search(words) else 0


def life_column(table: Table) -> int:
    """The column named most like a life, or else the only one that could hold lives."""
    ranks = [_life_rank(title) for title in table.header]
    found = [column for column, rank in enumerate(ranks) if rank == max(ranks) > 0]
    if not found:
        found = [column for column in range(len(ranks)) if _could_be_lives(table, column)]
    kinds = [unit.kind if (unit := life_unit(table.header[column])) else None for column in found]
    if len(found) > 1 and None not in kinds and len(set(kinds)) == len(kinds):
        # The same lives in several units. Rigs and plans count hours, and S-N tests count cycles.
        usual = "h" if role_column(table, "stress") is None or "cycles" not in kinds else "cycles"
        return found[kinds.index(usual) if usual in kinds else 0]
    if len(found) == 1:
        return found[0]
    cause = f"{' and '.join(map(table.label, found))} could each hold" if found else "no column holds"
    raise InputError(f'{table.name}: {cause} the lives; choose with --column, or name just one "life"')


def _could_be_lives(table: Table, column: int) -> bool:
    title, texts = table.header[column], table.texts(column)
    if is_known_title(title) or _OTHER.search(key(title)) or _NOT_LIFE.search(key(title)):
        return False
    counting = any(texts == [str(at + first) for at in range(len(texts))] for first in (0, 1))
    if len(table.header) > 1 and (counting or set(texts) <= {"0", "1"}):
        return False
    return sum(map(is_numeric, table.cells(column))) > len(texts) / 2


def refuse_counts(table: Table) -> None:
    """Grouped data would pass for one specimen a row."""
    for column, title in enumerate(table.header):
        if _COUNT.fullmatch(key(title)):
            for index, text in enumerate(table.texts(column)):
                if text not in {"", "1"}:
                    raise table.error(index, column, "each specimen needs a row of its own, with no count")


def read_life_cells(table: Table, column: int) -> tuple[Floats, Flags, LifeUnit | None]:
    """The lives, which of them are marked as unfinished by ">" or "+", and their unit."""
    unit = life_unit(table.header[column])
    cells: list[Cell] = table.cells(column)
    marked, factors = np.zeros(len(cells), bool), np.ones(len(cells))
    for index, cell in enumerate(cells):
        if not isinstance(cell, str) or not (parts := _LIFE_CELL.fullmatch(cell)):
            continue
        own = life_unit(parts[3]) if parts[3] else None
        if parts[3] and own is None:
            continue
        unit = unit or own
        if own and unit:
            if own.kind != unit.kind:
                raise table.error(index, column, f'"{cell}" cannot be converted to {unit.name}')
            factors[index] = own.factor / unit.factor
        cells[index], marked[index] = parts[2], bool(parts[1] or parts[4])
    return table.numbers(column, cells) * factors, marked, unit


def read_levels(table: Table, column: int) -> tuple[Floats, str]:
    """A column of loads or stresses, and its unit as the header or the first cell spells it."""
    spelled = r"(?<![a-z])(kN|N/mm\^?2|N|kgf/mm\^?2|kgf|lbf|[kMG]Pa|ksi|psi)[)\]]?$"
    named = re.search(spelled, table.header[column], re.I)
    unit = named[1] if named else ""
    unit = {"n": "N", "kn": "kN", "mpa": "MPa", "gpa": "GPa"}.get(unit.lower(), unit)
    cells: list[Cell] = table.cells(column)
    factors = np.ones(len(cells))
    for index, cell in enumerate(cells):
        if isinstance(cell, str) and (own := re.search(spelled, cell)):
            unit = unit or own[1]
            cells[index] = cell[: own.start()].strip()
            try:
                factors[index] = units.quantity(f"1 {own[1]}", unit) if own[1] != unit else 1
            except InputError:
                raise table.error(index, column, f'"{cell}" cannot be converted to {unit}') from None
    levels = table.numbers(column, cells) * factors
    if (levels <= 0).any():
        index = int((levels <= 0).argmax())
        raise table.error(index, column, f"must be above 0, not {levels[index]:g}")
    return levels, unit
