"""How often two-sided 90 % bounds on L10 hold the true value. The lot has slope 1.5."""

import numpy as np

from benchmarks.report import row
from rigctl import api

SLOPE = 1.5
TRUE_L10 = (-np.log(0.9)) ** (1 / SLOPE)
# Each plan gives the life at which a test with these lives is stopped.
PLANS = {
    "5, all failed": (5, np.max),
    "10, all failed": (10, np.max),
    "10, stopped at the 5th failure": (10, lambda lives: np.sort(lives)[4]),
    "10, stopped at the true L50": (10, lambda _: np.log(2) ** (1 / SLOPE)),
}


def coverage(plan, bounds, repeats):
    specimens, stop = PLANS[plan]
    random, held = np.random.default_rng(1), []
    while len(held) < repeats:
        lives = random.weibull(SLOPE, specimens)
        sample = api.Sample(np.minimum(lives, stop(lives)), lives <= stop(lives))
        if sample.failures >= 2:
            lower, upper = api.fit(sample, bounds=bounds).life_bounds(10)
            held.append(lower <= TRUE_L10 <= upper)
    return np.mean(held)


if __name__ == "__main__":
    for plan in PLANS:
        for bounds in ("pivotal", "likelihood", "fisher", "rank"):
            covered = coverage(plan, bounds, 10_000 if bounds == "pivotal" else 4000)
            aim = (
                ("90 ± 1 %", abs(covered - 0.9) <= 0.01) if bounds == "pivotal" and "L50" not in plan else ()
            )
            row(f"N = {plan}, {bounds}", f"{100 * covered:.1f} %", *aim)
