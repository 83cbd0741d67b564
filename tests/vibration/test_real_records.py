import pytest

from benchmarks.study_detector import ALTERED, DEFAULT, USUAL_RULES, load, moved_thresholds, tally
from rigctl.files.recordings import Hints, read_recording
from rigctl.vibration.replay import replay


@pytest.fixture(scope="module")
def scored(vibration_data):
    return [(record, record.readings()) for record in load(vibration_data)]


def test_every_failure_is_stopped_on_time_and_the_survivor_runs_on(scored):
    assert tally(scored) == {"on time": 10, "survived": 1}


def test_no_stop_names_a_wrong_place_or_follows_many_warnings(scored):
    for record, readings in scored:
        result = replay(readings, DEFAULT)
        assert result.place in {"unknown", record.labels["fault"]}
        assert sum(each.status == "suspect" for each in result.assessments) < 20


def test_the_plain_rules_score_as_published_with_the_data(scored):
    assert [tally(scored, criterion) for criterion in USUAL_RULES.values()] == [
        {"on time": 6, "early": 3, "false": 1, "survived": 1},
        {"on time": 8, "early": 1, "late": 1, "survived": 1},
        {"on time": 4, "late": 6, "survived": 1},
    ]


def test_the_score_holds_when_any_threshold_moves(scored):
    for name, counts in moved_thresholds(scored):
        assert counts["on time"] >= 9, name
        assert not counts["false"], name


@pytest.mark.parametrize("name", ["amplitudes × 10", "every second snapshot"])
def test_the_score_holds_on_altered_records(scored, name):
    counts = tally([(record, ALTERED[name](record).readings()) for record, _ in scored])
    assert counts["on time"] >= 9
    assert not counts["false"]


@pytest.mark.parametrize(
    ("name", "place"),
    [("inner007", "inner"), ("outer007", "outer"), ("ball007", "unknown"), ("normal", "unknown")],
)
def test_seeded_faults_are_located(rigctl, vibration_data, name, place):
    ran = rigctl("detect", vibration_data / f"cwru_{name}.npz", "--orders", 3.585, 5.415, 2.357, "--json")
    assert ran.json["place"] == place


def test_detect_stops_a_real_record_and_finds_its_outer_ring_line(rigctl, vibration_data):
    result = rigctl("detect", vibration_data / "ims_2_1.npz", "--orders", 7.092, 8.908, 4.198, "--json").json
    assert 319_200 < result["onset_s"] <= result["stop_s"] <= 432_000
    assert (result["place"], result["line_hz"]) == ("outer", pytest.approx(236.4, abs=1.5))


@pytest.mark.parametrize(
    ("name", "column", "rate_hz", "first_g"),
    [
        ("pronostia-commas.csv", None, 25_600, [0.552, 0.501]),
        ("pronostia-semicolons.csv", "6", 25_600, [-0.058, 0.179]),
        ("2004.02.12.10.32.39", "3", 20_480, [-0.132, -0.007]),
    ],
)
def test_snapshots_are_read_as_the_rigs_saved_them(vibration_data, name, column, rate_hz, first_g):
    recording = read_recording(vibration_data / "as-saved" / name, Hints(column=column))
    assert recording.rate_hz == rate_hz
    assert recording.snapshots_g[0, :2] == pytest.approx(first_g)
