"""A length of running, written in time, revolutions or load cycles."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import PlainValidator

from rigctl import units
from rigctl.errors import InputError

_COUNTS: dict[str, Literal["cycles", "revolutions"]] = {
    "cycle": "cycles",
    "load cycle": "cycles",
    "rev": "revolutions",
    "revolution": "revolutions",
    "turn": "revolutions",
}
_LARGEST = {"h": 1e7, "cycles": 1e14, "revolutions": 1e14}


@dataclass(frozen=True)
class Span:
    value: float
    unit: Literal["h", "cycles", "revolutions"]

    def __str__(self) -> str:
        return f"{self.value:,.6g} h" if self.unit == "h" else f"{self.value:,.12g} {self.unit}"

    def revolutions(self, speed_rpm: float, cycles_per_revolution: float) -> float:
        return self.value * {"h": 60 * speed_rpm, "cycles": 1 / cycles_per_revolution}.get(self.unit, 1)

    def hours(self, speed_rpm: float, cycles_per_revolution: float) -> float:
        if self.unit == "h":
            return self.value
        return self.revolutions(speed_rpm, cycles_per_revolution) / (60 * speed_rpm)


def read_span(text: object) -> Span:
    """Read "100 h", "1e6 cycles" or "9 million revolutions"."""
    value, unit = units.split(text) if isinstance(text, str) else (0, "")
    unit = unit.lower().removesuffix("s")
    if counted := _COUNTS.get(unit.removeprefix("million ")):
        span = Span(value * (1e6 if unit.startswith("million ") else 1), counted)
    else:
        span = Span(units.quantity(text, "h"), "h")
    if not 0 <= span.value <= _LARGEST[span.unit]:
        raise InputError(f'"{text}" is impossible: it must be from 0 to {_LARGEST[span.unit]:g} {span.unit}')
    return span


def _read_positive_span(text: object) -> Span:
    span = read_span(text)
    if span.value == 0:
        raise InputError(f'"{text}" is impossible: it must be above zero')
    return span


SpanOrZero = Annotated[Span, PlainValidator(read_span)]
PositiveSpan = Annotated[Span, PlainValidator(_read_positive_span)]
