"""When a ruling goes into the journal, and when a test is over. Used with or without a controller."""

import math

from rigctl.campaign.fold import Kind
from rigctl.campaign.journal import Journal
from rigctl.campaign.rig_log import record_limit
from rigctl.campaign.state import RUNNING, Ruling, State


def announce(journal: Journal, ruling: Ruling) -> None:
    state = journal.state
    if state.undecided or not _same(ruling, state.ruling):
        journal.record(
            Kind.DECIDED,
            ruling.reason,
            verdict=ruling.verdict,
            limits_h=ruling.limits_h,
            numbers=ruling.numbers,
        )
    for specimen in state.specimens.values():
        # After a false alarm, a disc may be off its rig and yet past the count for its next measurement.
        owed = state.plan.stops_cycles and specimen.status == "suspended" and specimen.id in ruling.limits_h
        if (owed or specimen.status == "paused") and not specimen.xray.due and not state.must_run(specimen):
            record_limit(journal, specimen)


def _same(new: Ruling, old: Ruling | None) -> bool:
    if old is None or new.verdict != old.verdict or new.limits_h.keys() != old.limits_h.keys():
        return False
    return all(
        math.isclose(new.limits_h[name] or 0, old.limits_h[name] or 0, rel_tol=1e-9) for name in new.limits_h
    )


def is_settled(state: State) -> bool:
    """The ruling is final, and no specimen is left on a rig or in the analyzer."""
    final = state.ruling is not None and state.ruling.verdict != RUNNING and not state.undecided
    return final and not any(each.holds_rig or each.xray.placed for each in state.specimens.values())


def finish(journal: Journal) -> None:
    if (ruling := journal.state.ruling) and not journal.state.finished:
        journal.record(
            Kind.FINISHED, f"The test is over: {ruling.verdict}. {ruling.reason}", verdict=ruling.verdict
        )
