"""How estimates scatter when a test is repeated with the same pattern of failures and suspensions.

Between failures the cumulative hazard grows by an exponential variate over the specimens at risk. This
repeats complete, failure-censored and sudden-death tests exactly, and tests stopped at a set time closely.
"""

from typing import Literal

import numpy as np

from rigctl.stats import likelihood, ranks
from rigctl.stats.sample import Floats, Sample

Method = Literal["mle", "rank-x-on-y", "rank-y-on-x"]
_LIVES_AT_ONCE = 100_000  # small enough for the processor's cache
_MOST_LIVES = 10_000_000
_FEWEST_DRAWS = 1000


def affordable(draws: int, failures: int) -> int:
    """Fewer draws for a large sample, whose estimates hardly scatter."""
    return min(draws, max(_FEWEST_DRAWS, _MOST_LIVES // failures))


def repeat_test(
    sample: Sample, method: Method, draws: int, random: np.random.Generator, *, fixed_slope: bool = False
) -> tuple[Floats, Floats]:
    """Estimated slopes and log scales for a lot whose true slope and scale are both 1."""
    left = ranks.at_risk(sample.ordered().failed)
    leaving = -np.diff(left, append=0)
    heights = ranks.rank(sample).heights()
    slope = 1.0 if fixed_slope else None
    batch = max(1, _LIVES_AT_ONCE // len(left))
    estimates = []
    for done in range(0, draws, batch):
        gaps = random.standard_exponential((min(batch, draws - done), len(left))) / left
        log_lives = np.log(gaps.cumsum(axis=1))
        if method == "mle":
            estimates.append(likelihood.fit_rows(log_lives, leaving, slope))
        else:
            estimates.append(ranks.line(log_lives, heights, method == "rank-y-on-x", slope))
    slopes, log_scales = np.concatenate(estimates, axis=1)
    return slopes, log_scales
