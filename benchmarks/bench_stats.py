"""The censored Weibull fit beside SciPy's, and a comparison beside the cost of its random numbers."""

import time
import timeit

import numpy as np
from scipy import stats

from benchmarks.report import row
from rigctl import api


def best_s(call, calls=1):
    """Processor time for one call, best of five, so that a busy machine favours neither side."""
    return min(timeit.repeat(call, timer=time.process_time, number=calls, repeat=5)) / calls


def censored_lives(specimens, seed=1):
    lives = 100 * np.random.default_rng(seed).weibull(1.5, specimens)
    limit = np.quantile(lives, 0.7)
    return np.minimum(lives, limit), lives < limit


def bench_fit(specimens, factor):
    lives, failed = censored_lives(specimens)

    def ours():
        return api.fit(api.Sample(lives, failed))

    def scipy():
        return stats.weibull_min.fit(stats.CensoredData.right_censored(lives, ~failed), floc=0)

    ours_s, scipy_s = best_s(ours, 1000), best_s(scipy, 3)
    agrees = abs(ours().slope / scipy()[0] - 1) < 1e-3
    row(
        f"censored MLE fit, N = {specimens:,}",
        f"{ours_s * 1e3:.3f} ms, SciPy {scipy_s * 1e3:.1f} ms: {scipy_s / ours_s:.0f} times as fast",
        f"{factor} times, with the same slope",
        agrees and scipy_s / ours_s >= factor,
    )


def bench_compare(specimens):
    groups = [api.Sample(*censored_lives(specimens, seed)) for seed in (1, 2)]
    failures = sum(group.failures for group in groups)
    ours_s = best_s(lambda: api.compare(*groups, draws=100_000), 3)
    floor_s = best_s(lambda: np.log(np.random.default_rng(0).standard_exponential((100_000, failures))), 3)
    row(
        f"comparison of 2 × {specimens}, 100,000 draws",
        f"{ours_s * 1e3:.0f} ms (drawing the log lives alone: {floor_s * 1e3:.0f} ms)",
        "under 1 s",
        ours_s < 1,
    )


if __name__ == "__main__":
    bench_fit(10, 100)
    bench_fit(10_000, 30)
    bench_compare(10)
    bench_compare(50)
