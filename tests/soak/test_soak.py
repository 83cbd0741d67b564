"""Whole campaigns under random faults and crashes.

Replay one with: RIGCTL_SOAK_SEEDS=1000 pytest "tests/soak/test_soak.py::test_seed[617]"
"""

import os

import pytest

from tests.soak.campaigns import CAMPAIGNS
from tests.soak.storm import with_faults, without_faults

SEEDS = int(os.environ.get("RIGCTL_SOAK_SEEDS", "50"))


@pytest.mark.parametrize("number", range(len(CAMPAIGNS)), ids=[campaign.name for campaign in CAMPAIGNS])
def test_each_campaign_has_its_known_verdict_without_faults(number):
    calm = without_faults(number)
    assert not calm.fouls
    assert calm.verdict == CAMPAIGNS[number].verdict
    assert not [event for event in calm.events if event.kind == "paused"]


@pytest.mark.parametrize("seed", range(SEEDS))
def test_seed(seed):
    outcome, calm = with_faults(seed)
    print("\n".join(outcome.blows), outcome.story, sep="\n\n")
    assert not outcome.fouls
    assert (outcome.verdict, outcome.failed) == (calm.verdict, calm.failed)


@pytest.mark.parametrize("seed", [1, 3])
def test_one_seed_gives_one_journal(seed):
    (first, _), (second, _) = with_faults(seed), with_faults(seed)
    assert any("crash" in blow for blow in first.blows)
    assert first.events == second.events
