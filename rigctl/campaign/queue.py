"""Which specimen goes onto which free rig."""

from rigctl.campaign.state import FOR_MEASUREMENT, RigState, Specimen, State

# A group that is half a specimen over its share on a rig waits for a rig where it is short.
_AHEAD = 0.499


def assign(state: State) -> dict[str, str]:
    """The rig for each specimen that should be mounted now."""
    waiting = [specimen for specimen in state.specimens.values() if _wants_rig(state, specimen)]
    chosen: dict[str, str] = {}

    def is_free_for(rig: RigState, specimen: Specimen) -> bool:
        unclaimed = rig.name not in chosen.values() and state.on(rig.name) in (None, specimen)
        return rig.in_service and rig.at_rest and unclaimed

    # The operator may already be at work on an open prompt; next best is a specimen that need not move.
    for specimen in sorted(waiting, key=lambda each: each.prompt is None):
        rig = state.rigs.get(_asked_for(specimen) or specimen.rig or "")
        if rig and (_asked_for(specimen) or rig.specimen == specimen.id) and is_free_for(rig, specimen):
            chosen[specimen.id] = rig.name
    for rig in state.rigs.values():
        candidates = [
            specimen
            for specimen in waiting
            if specimen.id not in chosen and is_free_for(rig, specimen) and _may_move(state, specimen, rig)
        ]
        if candidates:
            chosen[min(candidates, key=lambda each: _preference(state, each, rig, chosen)).id] = rig.name
    return chosen


def _asked_for(specimen: Specimen) -> str | None:
    return specimen.prompt.rig if specimen.prompt and specimen.prompt.need == "mount" else None


def _wants_rig(state: State, specimen: Specimen) -> bool:
    if specimen.status == "running" or specimen.xray.due or not state.must_run(specimen):
        return False
    if specimen.status != "paused":
        return True
    return specimen.cause == FOR_MEASUREMENT or not state.rigs[str(specimen.rig)].in_service


def _may_move(state: State, specimen: Specimen, rig: RigState) -> bool:
    if specimen.rig:
        own = state.rigs[specimen.rig]
        stays = specimen.status == "paused" or own.phase == "stopping"
        return not (own.in_service and own.specimen == specimen.id and stays)
    group = specimen.planned.group
    if specimen.planned.set_number or _excess(state, rig, group) < _AHEAD:
        return True
    others = (other for other in state.rigs.values() if other.in_service and other.phase != "unconfirmed")
    return not any(_excess(state, other, group) < 0 for other in others)


def _excess(state: State, rig: RigState, group: str | None) -> float:
    """How many more of this group have begun on this rig than its share of all specimens would give."""
    share = next(each.count for each in state.plan.groups if each.name == group) / len(state.specimens)
    return sum(state.specimens[name].planned.group == group for name in rig.history) - share * len(
        rig.history
    )


def _preference(state: State, specimen: Specimen, rig: RigState, chosen: dict[str, str]) -> tuple[float, ...]:
    """Lowest first. Unused rigs are filled in plan order, which is what `--mounted` assumes."""
    planned = specimen.planned
    if not rig.history:
        return (specimen.revolutions, planned.number)
    begun = [each.planned for each in state.specimens.values() if each.rig or each.id in chosen]
    new_set = bool(planned.set_number) and all(other.set_number != planned.set_number for other in begun)
    size = next(group.count for group in state.plan.groups if group.name == planned.group)
    group_done = sum(other.group == planned.group for other in begun) / size
    return (
        new_set,
        round(_excess(state, rig, planned.group), 6),
        group_done,
        specimen.revolutions,
        planned.number,
    )
