"""A rig must only ever start with the specimen that the journal says it holds."""

import asyncio

from rigctl_simulators.faults import Fault
from tests.campaign.trial import FOR_EVER, censored, column, interrupted, scenario

HOUR = 3600


def test_a_request_to_mount_stays_with_a_rig_that_is_switched_off_for_it(trial):
    async def script(hands):
        hands.world.inject(0, Fault("power-cut", hands.world.now_s(), HOUR))
        await hands.until(lambda: hands.state.rigs["rig-1"].phase == "unconfirmed")
        await asyncio.sleep(60)
        assert hands.asked() == {"S1": ("mount", "rig-1"), "S2": ("mount", "rig-2")}
        hands.do("stop", "rig-1")
        assert hands.asked()["S1"] == ("mount", "rig-3")

    trial.by_hand(censored(2), scenario(50, 50), script)


def test_a_request_outlasts_the_warm_oil(trial):
    async def script(hands):
        hands.mount_all()
        await hands.until(lambda: hands.state.rigs["rig-1"].phase == "keeping-warm")
        await asyncio.sleep(HOUR)
        assert hands.state.rigs["rig-1"].phase == "safe"

    trial.by_hand(censored(), scenario(1, 50, 50, rigs=1), script)
    assert not trial.events("unprompted")


def test_mounted_means_plan_order_even_when_a_rig_is_late(trial):
    late = {"kind": "power-cut", "rig": 1, "at": "0 h", "lasts": "30 min"}
    plan, world = trial.write(censored(), scenario(50, 50, 50, fault=[late]))
    result = trial("run", plan, "--sim", world, "--mounted", "--json").json
    assert (result["verdict"], column(result, "rig")) == ("pass", ["rig-1", "rig-2", "rig-3"])


def test_mounted_does_not_vouch_for_a_specimen_that_must_change_rigs(trial):
    async def script(hands):
        hands.mount_all()
        await asyncio.sleep(HOUR)
        hands.do("stop", "rig-1")
        await hands.until(lambda: hands.asked().get("S1") == ("mount", "rig-3"))

    async def resumed(hands):
        assert hands.asked() == {"S1": ("mount", "rig-3")}
        assert hands.state.specimens["S2"].status == "running"

    trial.by_hand(censored(2), scenario(50, 50), script)
    trial.resume_by_hand(resumed, mounted_by="tester")


def test_mounted_does_not_vouch_for_a_disc_that_is_in_the_analyzer(trial):
    async def script(hands):
        hands.do("measure", "S1")
        await hands.until(lambda: hands.asked() == {"S1": ("mount", "rig-1")})

    async def resumed(hands):
        assert hands.asked() == {"S1": ("mount", "rig-1")}

    trial.by_hand(interrupted(), FOR_EVER, script)
    trial.resume_by_hand(resumed, mounted_by="tester")
