import asyncio

import pytest
from pytest import approx

from rigctl.errors import CannotRun, InputError
from tests.campaign.trial import INTERVAL_H, T0_H, T1_H, censored, column, scenario

HOUR = 3600


def is_cold_and_still(truth):
    return (truth.rpm, truth.heater_power) == (0, 0) and truth.load_n < 10


def test_nothing_moves_until_a_mounting_is_confirmed(trial):
    async def script(hands):
        await asyncio.sleep(HOUR)
        assert hands.asked() == {"S1": ("mount", "rig-1"), "S2": ("mount", "rig-2")}
        with pytest.raises(CannotRun, match="nobody has been asked to mount S3"):
            hands.do("mount", "S3")
        with pytest.raises(InputError, match='Did you mean "rig-2"'):
            hands.do("mount", "rig2")
        hands.do("mount", "rig-2")
        await asyncio.sleep(HOUR)
        assert is_cold_and_still(hands.world.truth(0))
        assert hands.world.truth(1).rpm == approx(1500, rel=0.005)
        assert hands.world.truth(1).load_n == approx(2700, rel=0.01)

    result = trial.by_hand(censored(), scenario(50, 50, 50, rigs=2), script)
    assert column(result, "status") == ["waiting", "paused", "waiting"]


def test_a_pause_holds_one_rig_and_its_life_until_it_is_resumed(trial):
    async def script(hands):
        hands.mount_all()
        await asyncio.sleep(HOUR)
        hands.do("pause", "S1", text="oil smells")
        await asyncio.sleep(30)
        held_h = hands.state.specimens["S1"].life_h
        await asyncio.sleep(HOUR)
        assert is_cold_and_still(hands.world.truth(0))
        assert hands.state.specimens["S1"].life_h == held_h
        assert hands.asked() == {"S1": ("restart", "rig-1")}
        with pytest.raises(CannotRun, match="S2 is not paused"):
            hands.do("resume", "S2")
        hands.do("resume")
        await hands.until(lambda: hands.state.finished)

    assert trial.by_hand(censored(), scenario(50, 50, 50), script)["verdict"] == "pass"
    [command] = trial.events("commanded")
    assert (command.who, command.text) == ("tester", "tester paused rig-1. Note: oil smells")


@pytest.mark.parametrize(("lab_keys", "starts"), [("", False), ("remote_start = true", True)])
def test_a_remote_start_needs_the_labs_leave_and_a_remote_stop_does_not(trial, lab_keys, starts):
    async def script(hands):
        hands.mount_all()
        hands.do("pause", remote=True)
        await asyncio.sleep(60)
        if starts:
            hands.do("resume", remote=True)
        else:
            with pytest.raises(CannotRun, match="remote_start"):
                hands.do("resume", remote=True)
        await asyncio.sleep(HOUR)
        assert (hands.world.truth(0).rpm > 0) == starts

    trial.by_hand(censored(), scenario(50, 50, 50), script, lab_keys)


@pytest.mark.parametrize(
    ("finding", "status", "limit_h", "asked"),
    [
        ("confirmed", "failed", T1_H, {}),
        ("false-alarm", "suspended", T0_H, {"S1": ("mount", "rig-1")}),
        ("not-fatigue", "suspended", T0_H * 1.5**0.9, {}),  # T(0) goes with N^(-1/e), and two are left
    ],
)
def test_the_test_decides_again_after_an_inspection(trial, finding, status, limit_h, asked):
    async def script(hands):
        hands.mount_all()
        await hands.until(hands.asked)
        assert hands.asked() == {"S1": ("inspect", "rig-1")}
        with pytest.raises(CannotRun, match="S2 is running"):
            hands.do("inspect", "S2", finding="confirmed")
        hands.do("inspect", "S1", finding=finding, place="upper washer")
        await asyncio.sleep(60)
        assert hands.asked() == asked

    result = trial.by_hand(censored(), scenario(3, 50, 50), script)
    assert result["specimens"][0]["status"] == status
    assert result["specimens"][0]["life_h"] == approx(3, abs=4 * INTERVAL_H)
    assert result["specimens"][1]["run_until_h"] == approx(limit_h, rel=1e-3)


def test_a_spall_found_after_the_verdict_changes_it(trial):
    assert trial.run(censored(), scenario(0.3, 50, 50, interval="20 s"))["verdict"] == "fail"
    assert trial("inspect", "S1", "not-fatigue", "--who", "QA").status == 0
    assert trial("status", "--json").json["verdict"] == "running"
    assert trial("inspect", "S1", "confirmed", "--mode", "flaking").status == 0
    assert trial("status", "--json").json["verdict"] == "fail"
    assert trial.rows("SELECT status, mode FROM lives")[0] == ("failed", "flaking")


def test_without_a_controller_a_note_is_taken_and_a_start_is_not(trial):
    async def script(hands):
        hands.do("stop")

    result = trial.by_hand(censored(), scenario(50, 50, 50), script)
    assert (result["verdict"], result["controller"]) == ("running", "gone")
    assert "STOPPED" in trial("status").out
    assert trial("note", "'); DROP TABLE events; --", "--about", "S1").status == 0
    assert trial.events("note")[0].text == "'); DROP TABLE events; --"
    refused = trial("mount", "S1")
    assert refused.status == 1
    assert "rigctl resume" in refused.err
