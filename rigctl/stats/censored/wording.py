"""The sentence that explains a decision, and the rounding of the numbers in it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from rigctl.stats.censored.standing import Standing, failure_lives_h
from rigctl.stats.censored.target import Life, Target

Show = Callable[[float], str]


def _decimals(value: float) -> int:
    return max(3 - math.floor(math.log10(value)), 0) if value > 0 else 0


def figure(value: float) -> str:
    """Four significant digits, or all the whole ones."""
    return f"{round(value, _decimals(value)):.12g}"


def round_up(value: float) -> float:
    """Round as `figure` does, but up, so that running to a printed limit is enough."""
    steps = math.pow(10, _decimals(value))
    return math.ceil(value * steps * (1 - 1e-12)) / steps


def round_down(value: float) -> float:
    steps = math.pow(10, _decimals(value))
    return math.floor(value * steps * (1 + 1e-12)) / steps


def hours(life_h: float) -> str:
    return f"{figure(life_h)} h"


def percent(share: float) -> str:
    """Never rounds to a certainty that is not there."""
    if 0.999 < share < 1:
        return f"{min(100 * share, 99.9999):.6g} %"
    return f"{round(100 * share, 1):g} %"


def counted(number: int, noun: str) -> str:
    return f"{number or 'no'} {noun}{'s' * (number > 1)}"


def ordinal(number: int) -> str:
    teen = number % 100 in (11, 12, 13)
    return f"{number}{'th' if teen else {1: 'st', 2: 'nd', 3: 'rd'}.get(number % 10, 'th')}"


@dataclass(frozen=True)
class Wording:
    target: Target
    lives: Sequence[Life]
    now: Standing
    bound_h: float
    show: Show

    def running(self) -> str:
        return (
            f"With {self._failures()}, every unfailed specimen must reach {self._level()} "
            f"to show {self._claim()}{self._lost()}."
        )

    def reached(self) -> str:
        confidence = percent(self.now.limits.achieved_confidence[self.now.stage])
        if self.target.rule == "pooled":
            grounds = f"the summed running of all specimens reached its limit with {self._failures()}"
        else:
            survivors = len(self.lives) - self.now.left_out - self.now.stage
            reached = f"reached the suspension time ({self._level()})"
            grounds = f"{counted(survivors, 'specimen')} {reached} with {self._failures()}"
        return f"The lot passes, showing {self._claim()} with {confidence} confidence: {grounds}."

    def abort(self) -> str:
        target, order = self.target, self.now.stage
        life_h = failure_lives_h(self.lives)[order - 1]
        if life_h < target.minimum_life_h:
            return (
                f"The lot fails: a specimen failed at {self.show(life_h)}, before the minimum life "
                f"of {self.show(target.minimum_life_h)} that the target assumes."
            )
        if target.rule == "pooled":
            share = sum(target.hazard(life.life_h) for life in self.lives)
            share /= self.now.limits.abort_hazard[order - 1]
            grounds = (
                f"{counted(order, 'failure')} came when the summed running was only "
                f"{math.floor(100 * share)} % of its abort limit"
            )
        else:
            grounds = (
                f"the {ordinal(order)} failure, at {self.show(life_h)}, "
                f"came before its abort time of {self.show(self.now.limits.abort_h[order - 1])}"
            )
        return (
            f"The lot fails: {grounds}, which puts {target.name} below {self.show(target.life_h)} "
            f"with {percent(target.confidence)} confidence."
        )

    def failures(self) -> str:
        allowed = counted(self.target.failures_allowed, "failure")
        return self._inconclusive(
            f"{counted(self.now.stage, 'specimen')} failed and the plan allows {allowed}"
        )

    def specimens(self) -> str:
        return self._inconclusive("no specimen is left to run")

    def deadline(self, hours_needed: float, hours_left: float) -> str:
        left = f"only {hours(hours_left)} are left" if hours_left > 0 else "no time is left"
        return self._inconclusive(
            f"with {self._failures()}, reaching {self._level()} takes another "
            f"{hours(round_up(hours_needed))} and {left} before the deadline"
        )

    def _inconclusive(self, why: str) -> str:
        shown = "the lives so far show nothing yet"
        if self.bound_h > self.target.minimum_life_h:
            shown = (
                f"the lives so far show {self.target.name} >= {self.show(round_down(self.bound_h))} "
                f"(pooled bound, {percent(self.target.confidence)} confidence)"
            )
        return f"The test is inconclusive, because {why}; {shown}{self._lost()}."

    def _claim(self) -> str:
        return f"{self.target.name} >= {self.show(self.target.life_h)}"

    def _level(self) -> str:
        return self.show(round_up(self.now.level_h))

    def _failures(self) -> str:
        failures_h, stage = failure_lives_h(self.lives), self.now.stage
        words = counted(stage, "failure")
        if stage:
            words += f" ({'at' if stage == 1 else 'the longest at'} {self.show(failures_h[stage - 1])})"
        late = len(failures_h) - stage
        return f"{words} before the limit and {late} beyond it" if late else words

    def _lost(self) -> str:
        if not self.now.left_out:
            return ""
        lost = counted(self.now.left_out, "lost specimen")
        return f"; this rule leaves out {lost}, whose running the pooled rule would count"
