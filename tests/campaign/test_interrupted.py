import asyncio
import re

import pytest
from pytest import approx

from rigctl.config.lab import parse_lab
from rigctl_drivers.connections import Connections
from tests.campaign.trial import FOR_EVER, PLANS, column, interrupted, scenario


@pytest.mark.parametrize(
    ("name", "stages"),
    [("rough", ["as made", "shakedown", "texturing", "peeling"]), ("smooth", ["as made"])],
)
def test_peeling_is_reported_on_a_thin_film_only(trial, name, stages):
    ran = trial("run", PLANS / f"interrupted-{name}.toml", "--sim", PLANS / "discs.scenario.toml", "--json")
    assert (ran.json["verdict"], column(ran.json, "xray_stage")) == ("complete", stages[-1:])
    measured = trial.rows("SELECT load_cycles, stage FROM xray")
    assert list(dict.fromkeys(stage for _, stage in measured)) == stages
    planned = [0, 1000, 2150, 4640, 10_000, 21_500, 46_400, 100_000, 215_000, 480_000]
    assert [cycles for cycles, _ in measured] == approx(planned, abs=12)


def test_the_recorded_count_is_the_true_one(trial):
    async def script(hands):
        for _ in range(2):
            await hands.until(lambda: hands.asked().get("S1") == ("measure", None))
            assert hands.world.truth(0).rpm == 0
            counts.append((hands.state.specimens["S1"].revolutions, hands.world.specimen(0).revolutions))
            hands.do("skip", "S1")
            await asyncio.sleep(5)
            hands.mount_all()

    counts = []
    trial.by_hand(interrupted(), FOR_EVER, script)
    recorded, true = counts[-1]
    assert true - 15 < recorded <= true
    assert recorded == approx(1000, abs=12)


def test_one_analyzer_serves_two_rigs_in_turn(trial):
    result = trial.run(interrupted(2), FOR_EVER)
    assert (result["verdict"], column(result, "rig")) == ("complete", ["rig-1", "rig-2"])
    assert not any("inspect" in event.text for event in trial.events("suspended"))
    visits = trial.events("placed", "measured")
    assert [event.kind for event in visits] == ["placed", "measured"] * 6
    assert [event.specimen for event in visits[::2]] == [event.specimen for event in visits[1::2]]


def test_the_plan_may_end_the_test_at_peeling(trial):
    result = trial.run(interrupted(first="1000 cycles", last="1e7 cycles", end_on_peeling=True), FOR_EVER)
    assert column(result, "xray_stage") == ["peeling"]
    assert 1.2e5 <= result["specimens"][0]["load_cycles"] < 1.1e6


def test_vibration_ends_the_test(trial):
    result = trial.run(interrupted(at=["1000 cycles", "1e6 cycles"]), scenario(1, rigs=1))
    assert (result["verdict"], column(result, "status")) == ("complete", ["failed"])


def test_a_failed_exposure_is_repeated_only_when_the_operator_says_so(trial):
    result = trial.run(interrupted(), FOR_EVER | {"fault": [{"kind": "exposure-fails", "at": "0 s"}]})
    assert result["verdict"] == "complete"
    kinds = [event.kind for event in trial.events("placed", "unmeasured", "measured")]
    assert kinds == ["placed", "unmeasured", *["placed", "measured"] * 3]


def test_a_test_goes_on_without_an_analyzer_that_stays_open(trial):
    result = trial.run(interrupted(), FOR_EVER | {"fault": [{"kind": "enclosure-open", "at": "0 s"}]})
    assert (result["verdict"], len(trial.events("skipped")), trial.events("exposed")) == ("complete", 3, [])


def test_a_measurement_that_is_cut_off_is_not_repeated_silently(trial):
    async def script(hands):
        hands.do("measure", "S1")
        await hands.until(lambda: len(hands.state.specimens["S1"].xray.exposures) == 2)

    assert trial.by_hand(interrupted(), FOR_EVER, script)["verdict"] == "running"
    assert trial("resume", "--json").json["verdict"] == "complete"
    labels = [event.data["label"] for event in trial.events("exposing")]
    assert len(labels) == len(set(labels)) == 2 + 3 * 3
    assert "cut off" in trial.events("unmeasured")[0].text
    assert len(trial.rows("SELECT * FROM xray")) == 3


def test_rings_saved_in_a_folder_outlast_a_stop_and_a_bad_one_can_be_skipped(trial, tmp_path):
    async def save_ring(hands, name):
        """Do as the prompt says, with a ring from the emulator."""
        await hands.until(lambda: hands.asked().get(name) == ("expose", None))
        prompt = hands.state.specimens[name].prompt
        psi, phi, file = re.search(r"ψ0 = (\d+)°, φ0 = (\d+)°.* as (\S+)", prompt.text).groups()
        emulated = Connections(hands.world.endpoints).open(
            "analyzer", parse_lab(hands.world.lab_source).analyzer
        )
        ring = await emulated.expose(file, float(psi), float(phi))
        (tmp_path / file).write_bytes(ring.data if name == "S1" else b"not a ring at all\n")
        await hands.until(lambda: hands.state.specimens[name].prompt is not prompt)

    async def script(hands):
        hands.do("measure", "S1")
        await save_ring(hands, "S1")

    async def resumed(hands):
        for _ in range(2):
            await save_ring(hands, "S1")
        await hands.until(lambda: hands.asked() == {"S1": ("mount", "rig-1"), "S2": ("measure", None)})
        hands.do("measure", "S2")
        await save_ring(hands, "S2")
        assert hands.asked()["S2"] == ("repeat", None)
        hands.do("skip", "S2")
        await hands.until(lambda: hands.asked().get("S2") == ("mount", "rig-2"))

    folder = {"driver": "folder", "folder": str(tmp_path), "distance": "39 mm"}
    trial.by_hand(interrupted(2), FOR_EVER, script, analyzer=folder)
    assert column(trial.resume_by_hand(resumed), "xray_stage") == ["as made", None]
    assert [event.specimen for event in trial.events("exposing")] == ["S1"] * 3 + ["S2"]
