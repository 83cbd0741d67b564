"""The units that lives come in, and how headers spell them."""

import re
from dataclasses import dataclass
from typing import Literal

from rigctl.files.tables import key

Kind = Literal["h", "revolutions", "cycles"]


@dataclass(frozen=True)
class LifeUnit:
    """One of this unit is `factor` hours, revolutions or cycles, as `kind` says."""

    name: str
    kind: Kind
    factor: float = 1.0


HOURS = LifeUnit("h", "h")
CYCLES = LifeUnit("cycles", "cycles")
# In order of trust: "cycles" and "hours" are plain, while "min" may also mean a minimum.
_SPELLINGS = (
    (r"\b([km]?revs?|revolutions?|umdrehungen)\b|回転", LifeUnit("revolutions", "revolutions")),
    (r"\b([km]?cycles?|cyc|lastwechsel|zyklen|nf)\b|繰り?返|サイクル|回", CYCLES),
    (r"\b(h|hrs?|hours?|std|stunden|heures?)\b", HOURS),
    (r"\b(minutes?|minuten)\b|\b(mins?|分)$", LifeUnit("min", "h", 1 / 60)),
    (r"\b(seconds?|sekunden)\b|\b(s|secs?|秒)$", LifeUnit("s", "h", 1 / 3600)),
    (r"\b(days?|tage)\b|\b(d|日)$", LifeUnit("days", "h", 24)),
    (r"時間", HOURS),
)
_MULTIPLES = (
    (r"\b(millions?|mio|mill|m(?= ?(rev|cyc)))|百万", 1e6),
    (r"\b(thousands?|k(?= ?(rev|cyc)))|千", 1e3),
    (r"万", 1e4),
)


def life_unit(title: str) -> LifeUnit | None:
    """The unit that a header such as "Life [10^6 rev]" names, if any."""
    words = key(title)
    unit = next((unit for pattern, unit in _SPELLINGS if re.search(pattern, words)), None)
    if unit is None:
        return None
    multiple = next((factor for pattern, factor in _MULTIPLES if re.search(pattern, words)), 1.0)
    if power := re.search(r"(?:10\^|10\*\*|1e\+?)(\d\d?)|(?<!\d)1(0{3,9})(?!\d)", title, re.I):
        multiple = 10.0 ** (int(power[1]) if power[1] else len(power[2]))
    if multiple == 1:
        return unit
    prefix = {1e3: "thousand", 1e6: "million"}.get(multiple, f"× {multiple:,.0f}")
    return LifeUnit(f"{prefix} {unit.name}", unit.kind, unit.factor * multiple)
