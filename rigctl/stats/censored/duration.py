"""How long specimens take that run until they fail, or until a run-out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rigctl.stats.censored.target import Target
from rigctl.stats.censored.trials import draw_lives_h

_TESTS = 2000


@dataclass(frozen=True)
class Batch:
    specimens: int
    l10_h: float
    run_out_h: float | None


def expected_hours(
    batches: Sequence[Batch], slope: float, rigs: int, set_size: int = 1
) -> tuple[float, float]:
    """Mean rig-hours and calendar hours. A set runs together, and stops at its first failure."""
    lives = draw_lives_h(Target(1, slope=slope), sum(batch.specimens for batch in batches), _TESTS)
    firsts = lives.reshape(_TESTS, -1, set_size).min(axis=2)
    sets = [batch for batch in batches for _ in range(batch.specimens // set_size)]
    runs_h = np.minimum(firsts * [each.l10_h for each in sets], [each.run_out_h or np.inf for each in sets])
    rig_hours = set_size * float(runs_h.sum(axis=1).mean())
    if rigs < set_size:
        return rig_hours, rig_hours / rigs
    free_at_h = np.zeros((_TESTS, min(rigs // set_size, len(sets))))
    for run_h in runs_h.T:
        free_at_h[np.arange(_TESTS), free_at_h.argmin(axis=1)] += run_h
    return rig_hours, float(free_at_h.max(axis=1).mean())
