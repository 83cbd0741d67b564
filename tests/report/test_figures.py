import math

import numpy as np
import pytest

from rigctl.campaign.record import Record
from rigctl.report import figures
from rigctl.report.stored import StoredTest
from rigctl.store import database
from tests.report.scripted import Scripted, plan_text


def drawn(path, figure, *arguments, **options):
    with database.reading(path) as db:
        return figure(db, Record(db), *arguments, **options)


def line(axes, label):
    [found] = [each for each in axes.lines if each.get_label().startswith(label)]
    return np.array(found.get_xdata()), np.array(found.get_ydata())


def test_nothing_is_drawn_of_nothing(tmp_path):
    with Scripted(tmp_path / "t.db", plan_text("censored")) as test:
        pass
    record = Record.read(test.path)
    assert figures.weibull(record) is figures.xray(record) is drawn(test.path, figures.conditions) is None
    assert drawn(test.path, figures.vibration, "S1") is drawn(test.path, figures.waveforms, "S1") is None


def test_the_weibull_plot_has_the_target_the_estimate_and_the_bound(passed):
    [axes] = figures.weibull(Record.read(passed)).axes
    tenth = math.log(-math.log(0.9))
    assert line(axes, "Target") == pytest.approx((100, tenth))
    lives_h, heights = line(axes, "Pooled lower bound")
    assert math.exp(np.interp(tenth, heights, np.log(lives_h))) == pytest.approx(93.71, abs=0.02)
    l10_h = ((300 ** (10 / 9) + 2 * 1177 ** (10 / 9)) * -math.log(0.9)) ** 0.9
    assert line(axes, f"The lot: 1 of 3 failed; L10 {l10_h:.0f} h")[0] == pytest.approx([300])


def test_the_vibration_trend_marks_the_onset_and_the_stop(passed):
    whole, close_up = drawn(passed, figures.vibration, "S1").axes
    assert (line(whole, "onset")[0][0], line(whole, "stop")[0][0]) == pytest.approx((300, 300.01))
    assert line(close_up, "stop")[0][0] == pytest.approx(36)
    assert np.nanmax(line(whole, "high-band")[1]) == 2.5
    assert np.nanmax(line(whole, "threshold")[1]) == 0.23
    assert len(drawn(passed, figures.vibration, "S2").axes) == 1


def test_the_spectrum_at_a_stop_shows_the_impacts(passed):
    before, quiet, after, spectrum = drawn(passed, figures.waveforms, "S1").axes
    assert [axes.get_title("left") for axes in (before, after)] == [
        "Before the onset, 300.0 h",
        "At the stop, 300.0 h",
    ]
    frequencies_hz, amplitudes_g = spectrum.lines[0].get_data()
    assert frequencies_hz[amplitudes_g.argmax()] == pytest.approx(37.5, abs=1)
    assert line(spectrum, "washer")[0][0] == pytest.approx(37.5)
    assert quiet.lines[0].get_ydata().max() < amplitudes_g.max() / 20


def test_each_stop_has_its_own_evidence(tmp_path):
    with Scripted(tmp_path / "t.db", plan_text("censored")) as test:
        test.fail("S1", 200)
        test.act("inspect", target="S1", finding="false-alarm")
        test.fail("S1", 100)
    first, _ = StoredTest(test.path).events_of("failed")
    for stop, life in ((first, "200.0 h"), (None, "300.0 h")):
        assert drawn(test.path, figures.waveforms, "S1", stop).axes[0].get_title("left").endswith(life)
        onset_h = line(drawn(test.path, figures.vibration, "S1", stop).axes[0], "onset")[0][0]
        assert f"{onset_h:.1f} h" == life


def test_a_running_specimen_shows_its_latest_waveform(tmp_path):
    with Scripted(tmp_path / "t.db", plan_text("censored")) as test:
        for _ in range(2):
            test.run("S1", 10)
            test.keep_waveform("S1", "periodic")
    waveform, _ = drawn(test.path, figures.waveforms, "S1").axes
    assert waveform.get_title("left") == "Latest, 20.0 h"


def test_one_stray_reading_among_thousands_is_drawn(tmp_path):
    with Scripted(tmp_path / "t.db", plan_text("censored")) as test:
        test.run("S1", 1, samples=3000, temperature_c=None)
        test.run("S1", 1 / 3000, samples=1, load_n=3100, temperature_c=None)
        test.run("S1", 1, samples=3000, temperature_c=None)
    load, speed = drawn(test.path, figures.conditions, specimen="S1").axes
    assert np.nanmax(load.lines[0].get_ydata()) == pytest.approx(3.1)
    [band] = speed.patches
    assert (band.get_y(), band.get_height()) == pytest.approx((1455, 90))


def test_the_weibull_legend_does_not_call_a_running_specimen_suspended(passed, tmp_path):
    def legend(path):
        return [text.get_text() for text in figures.weibull(Record.read(path)).legends[0].get_texts()]

    with Scripted(tmp_path / "t.db", plan_text("censored")) as test:
        test.run("S1", 50)
    assert "Still in the test, or suspended (along the bottom)" in legend(test.path)
    assert "Suspended (along the bottom)" in legend(passed)
