"""How often `rigctl compare` finds a difference between two groups from one lot, at 90 % confidence."""

import numpy as np

from benchmarks.report import row
from rigctl import api

SLOPE = 1.5


def run_out(specimens, failing):
    """A test stopped at the life by which this share of the lot fails."""
    limit = (-np.log1p(-failing)) ** (1 / SLOPE) if failing < 1 else np.inf

    def draw(random):
        lives = random.weibull(SLOPE, specimens)
        return api.Sample(np.minimum(lives, limit), lives < limit)

    return draw


def sudden_death(sets, size):
    """The survivors stop within 0.5 % of their set's first failure."""

    def draw(random):
        first = random.weibull(SLOPE, (sets, size)).min(axis=1)
        lives = first.repeat(size) * random.uniform(0.995, 1.005, sets * size)
        return api.Sample(lives, np.arange(sets * size) % size == 0)

    return draw


PLANS = {
    "3, all failed": run_out(3, 1),
    "7, all failed": run_out(7, 1),
    "20, all failed": run_out(20, 1),
    "7, 30 % run out": run_out(7, 0.7),
    "10, 50 % run out": run_out(10, 0.5),
    "20, 50 % run out": run_out(20, 0.5),
    "5 sudden-death sets of 3": sudden_death(5, 3),
}


def false_alarms(plan, repeats):
    """The share of tests with a difference at L10, at L50, and in the verdict."""
    random, found = np.random.default_rng(1), []
    while len(found) < repeats:
        groups = PLANS[plan](random), PLANS[plan](random)
        if min(group.failures for group in groups) >= 2:
            result = api.compare(*groups, draws=4000, seed=len(found))
            found.append((result.l10.significant, result.l50.significant, result.verdict != "equivalent"))
    return np.mean(found, axis=0)


if __name__ == "__main__":
    for plan in PLANS:
        shares = 100 * false_alarms(plan, 5000)
        row(f"groups of {plan}", "L10 {:.1f} %, L50 {:.1f} %, verdict {:.1f} %".format(*shares))
