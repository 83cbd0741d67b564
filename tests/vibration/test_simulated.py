import numpy as np
import pytest

from benchmarks.study_detector import THRUST, run_rig
from rigctl.vibration.detector import Criterion
from rigctl.vibration.features import analyse
from rigctl.vibration.replay import Reading, replay
from rigctl_simulators.vibration import Playback, VibrationSource


def snapshot(source, run_s, rpm=1500, rate_hz=25_600, samples=8192):
    return source.snapshot(rate_hz, samples, rpm, 5880, run_s, None)


def test_a_seed_gives_one_signal():
    first, again, other = (snapshot(VibrationSource(seed, THRUST[:3]), 50) for seed in (1, 1, 2))
    assert (first.dtype, first.shape) == (np.float32, (8192,))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_a_rig_at_rest_is_quiet_but_its_sensor_is_not_dead():
    features = analyse(snapshot(VibrationSource(1, THRUST[:3]), 50, rpm=0), 25_600)
    assert features.rms_g < 0.005
    assert not features.flat


def test_a_healthy_specimen_is_awkward():
    source = VibrationSource(2, THRUST[:3])
    trend = [analyse(snapshot(source, run_s), 25_600) for run_s in range(0, 72_000, 30)]
    steady_g = np.array([each.steady_g for each in trend])
    assert np.median(steady_g[:10]) > 1.4 * np.median(steady_g[-500:])  # running-in
    assert max(each.kurtosis for each in trend) > 100  # spikes
    raised = steady_g[600:] > 1.25 * np.median(steady_g[600:])
    assert np.convolve(raised, np.ones(3)).max() == 3  # bursts of a minute or more
    assert raised.mean() < 0.05  # which die away


@pytest.mark.parametrize(("interval_s", "hours", "seeds"), [(600, 100, 5), (10, 5, 2), (1, 1, 1)])
def test_healthy_rigs_are_not_stopped_and_seldom_suspected(interval_s, hours, seeds):
    for seed in range(seeds):
        _, _, statuses = run_rig(seed, interval_s, hours * 3600)
        assert not statuses["failed"]
        assert statuses["suspect"] < 0.01 * statuses.total()


@pytest.mark.parametrize(("interval_s", "life_s"), [(1, 20), (10, 905), (600, 100), (600, 1900), (3600, 9e4)])
def test_flaking_is_dated_within_an_interval_and_stopped_soon_after(interval_s, life_s):
    for seed in range(8):
        stop_s, failure, _ = run_rig(seed, interval_s, 2 * life_s + 9 * interval_s, life_s)
        assert life_s <= failure.onset <= life_s + interval_s
        assert stop_s <= failure.onset + max(4, interval_s)
        assert failure.place in {"washer", "ball"}


@pytest.mark.parametrize(
    ("samples", "orders", "healthy"),
    [(25_600, None, 1), (8192, None, 3), (4096, THRUST, 1), (4096, THRUST, 6)],
)
def test_a_spall_on_a_slow_rig_is_caught_early_in_its_run(samples, orders, healthy):
    for seed in range(10):
        source = VibrationSource(seed, orders[:3] if orders else (1, 1, 0.5))  # discs have no orders
        readings = []
        for index in range(healthy + 6):
            accel_g = source.snapshot(
                25_600, samples, 500, 3920, 600 * index, 0 if index >= healthy else None
            )
            readings.append(Reading(index * 600, analyse(accel_g, 25_600, 500, orders), 500))
        assert replay(readings, Criterion()).failure.onset == pytest.approx(600 * healthy, abs=600)


@pytest.mark.parametrize(("interval_s", "life_s"), [(30, 3600), (600, 3600), (600, 72_000)])
def test_peeling_is_caught_and_given_no_place(interval_s, life_s):
    for seed in range(5):
        _, failure, _ = run_rig(seed, interval_s, life_s + 7200, life_s, "peeling")
        assert (failure.status, failure.place) == ("failed", "unknown")
        assert life_s < failure.onset < life_s + 3600


def test_playback_gives_the_snapshot_last_taken_and_then_the_final_one():
    playback = Playback([100, 110, 120], np.arange(3)[:, None] * np.ones(50), 1000)
    played = [snapshot(playback, run_s, rate_hz=1000, samples=80) for run_s in (0, 9.9, 10, 500)]
    assert np.array_equal(played, np.array([0, 0, 1, 2])[:, None] * np.ones(80))
    assert snapshot(playback, 500, rpm=0).std() < 0.005


def test_playback_keeps_frequencies_at_another_rate():
    playback = Playback([0], [np.sin(2 * np.pi * 3000 * np.arange(20_480) / 20_480)], 20_480)
    assert np.abs(np.fft.rfft(snapshot(playback, 0, samples=25_600))).argmax() == 3000
