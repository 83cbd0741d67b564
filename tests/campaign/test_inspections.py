"""Inspections that come late, or at an awkward moment."""

import asyncio

from pytest import approx

from tests.campaign.trial import FOR_EVER, T0_H, T1_H, censored, column, interrupted, scenario


def test_a_spall_found_on_a_suspended_specimen_came_before_its_suspension(trial):
    assert trial.run(censored(), scenario(50, 50, 50))["verdict"] == "pass"
    assert "rigctl resume" in trial("inspect", "S1", "confirmed").out
    result = trial("resume", "--json").json
    assert (result["verdict"], result["achieved_confidence"]) == ("pass", approx(0.838, abs=5e-4))
    assert column(result, "life_h") == approx([T0_H, T1_H, T1_H], rel=1e-3)


def test_a_finding_in_the_analyzer_lets_the_measurement_end_before_the_next_is_called(trial):
    async def script(hands):
        hands.do("measure", "S1")
        hands.do("inspect", "S1", finding="not-fatigue")
        await asyncio.sleep(1)
        assert hands.asked() == {}
        await hands.until(lambda: hands.asked() == {"S2": ("measure", None)})
        hands.do("measure", "S2")
        hands.do("inspect", "S2", finding="not-fatigue")
        await hands.until(lambda: hands.state.finished)

    trial.by_hand(interrupted(2), FOR_EVER, script)
    assert [event.specimen for event in trial.events("measured")] == ["S1", "S2"]


def test_a_false_alarm_past_a_discs_count_still_gets_its_measurement(trial):
    async def script(hands):
        hands.do("skip", "S1")
        await hands.until(hands.asked)
        hands.mount_all()
        await hands.until(hands.asked)

    async def resumed(hands):
        assert hands.asked() == {"S1": ("measure", None)}
        hands.do("measure", "S1")
        await hands.until(lambda: hands.state.finished)

    trial.by_hand(interrupted(at=["30000 cycles"]), scenario(0.993, rigs=1, snapshot_samples=25_600), script)
    assert trial.events("failed")[0].data["revolutions"] > 30_000
    assert trial("inspect", "S1", "false-alarm").status == 0
    result = trial.resume_by_hand(resumed)
    assert (result["verdict"], column(result, "status")) == ("complete", ["suspended"])
