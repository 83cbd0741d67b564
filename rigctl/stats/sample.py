"""A sample of lives, some of which may have been cut short."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rigctl.errors import InputError

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


class NoEstimate(InputError):
    """The lives are valid, but there are too few failures, or too alike ones, for this estimate."""


@dataclass(frozen=True, init=False, eq=False)
class Sample:
    """Lives in any one unit, and for each whether it ended in a failure. By default all did."""

    lives: Floats
    failed: Flags

    def __init__(self, lives: ArrayLike, failed: ArrayLike | None = None) -> None:
        values = _numbers(lives, "lives")
        flags = np.ones(len(values), bool) if failed is None else _flags(failed, len(values))
        if len(values) and not (values.min() > 0 and values.max() < np.inf):
            _check_each(values, flags)
        values.flags.writeable = flags.flags.writeable = False
        object.__setattr__(self, "lives", values)
        object.__setattr__(self, "failed", flags)

    def __len__(self) -> int:
        return len(self.lives)

    @property
    def failures(self) -> int:
        return int(np.count_nonzero(self.failed))

    @property
    def suspensions(self) -> int:
        return len(self) - self.failures

    @property
    def distinct_failures(self) -> int:
        return len(np.unique(self.lives[self.failed]))

    def select(self, keep: Flags | NDArray[np.intp]) -> "Sample":
        return Sample(self.lives[keep], self.failed[keep])

    def ordered(self) -> "Sample":
        """Shortest first, failures before suspensions at equal lives, and without unstarted specimens."""
        order = np.lexsort((~self.failed, self.lives))
        return self.select(order[self.lives[order] > 0])


def levels(values: ArrayLike, count: int, what: str) -> Floats:
    """The loads or stresses that go with `count` lives."""
    array = _numbers(values, what)
    if len(array) != count:
        raise InputError(f"there are {count} lives, but {len(array)} {what}")
    if not ((array > 1e-30) & (array < 1e30)).all():
        raise InputError(f"the {what} must be finite numbers above 0")
    return array


def _numbers(values: ArrayLike, what: str) -> Floats:
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"the {what} must be a list of numbers") from None
    if array.ndim != 1:
        raise InputError(f"the {what} must be a flat list of numbers")
    return array


def _flags(failed: ArrayLike, count: int) -> Flags:
    given = np.asarray(failed)
    if given.shape != (count,):
        raise InputError(f"there are {count} lives, but {given.size} failed flags")
    # NumPy would take any word, "suspended" too, for True.
    if given.dtype != bool and not all(flag in (0, 1) for flag in given.tolist()):
        raise InputError("each failed flag must be True or False")
    return given.astype(bool)


def _check_each(lives: Floats, failed: Flags) -> None:
    bad = ~np.isfinite(lives) | (lives < 0) | (failed & (lives == 0))
    if bad.any():
        at = int(bad.argmax())
        raise InputError(f"life {at + 1} is {lives[at]:g}; a life must be a finite number above 0")
