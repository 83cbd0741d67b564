"""`rigctl plan`: the part of the plan's own kind, then the contact and the disk."""

from collections.abc import Iterable
from pathlib import Path

from rigctl.cli.output import print_json, say, warn
from rigctl.cli.planning.censored import censored_overview
from rigctl.cli.planning.contact import print_contact
from rigctl.cli.planning.groups import groups_overview
from rigctl.cli.planning.options import Wishes
from rigctl.cli.planning.stops import stops_overview
from rigctl.cli.planning.text import Block, Overview, running_in_h
from rigctl.config.contact import Contact, contact_of
from rigctl.config.lab import Lab, Timing, check_fit, read_lab
from rigctl.config.plan import Plan, read_plan
from rigctl.errors import InputError
from rigctl.stats.phrases import figure
from rigctl.store.space import forecast_bytes


def show_plan(
    path: Path,
    lab_path: Path | None,
    rigs: int | None,
    deadline_h: float | None,
    wishes: Wishes | None,
    as_json: bool,
) -> None:
    plan = read_plan(path)
    lab = read_lab(lab_path) if lab_path else None
    lab_rigs = check_fit(plan, lab)
    rigs = rigs or len(lab_rigs) or None
    overview = _overview(plan, rigs, deadline_h, wishes)
    contacts = _contacts(plan)
    disk_bytes = _disk_bytes(plan, lab, overview)
    if as_json:
        _print_json(plan, rigs or len(plan.specimens), overview, contacts.values(), disk_bytes)
        return
    say(overview.summary)
    for block in (*overview.blocks, _footnote(plan, overview, disk_bytes)):
        block.print()
    for title, contact in contacts.items():
        Block(title).print()
        print_contact(contact)
    for line in overview.warnings:
        warn(line)


def _print_json(
    plan: Plan, rigs: int, overview: Overview, contacts: Iterable[Contact], disk_bytes: int | None
) -> None:
    lines = [*overview.warnings, *(line for contact in contacts for line in contact.warnings)]
    warnings = list(dict.fromkeys(lines))
    print_json(
        {
            "name": plan.name,
            "kind": plan.kind,
            "summary": overview.summary,
            "specimens": len(plan.specimens),
            "rigs": rigs,
            **overview.fields,
            "running_in_h": running_in_h(plan),
            "contact": contact_of(plan, plan.conditions).as_json(),
            "disk_bytes": disk_bytes,
            "warnings": warnings,
        }
    )
    for line in warnings:
        warn(line)


def _overview(plan: Plan, rigs: int | None, deadline_h: float | None, wishes: Wishes | None) -> Overview:
    if plan.target:
        return censored_overview(
            plan, plan.target, rigs, plan.deadline_h if deadline_h is None else deadline_h, wishes
        )
    if wishes or deadline_h is not None:
        raise InputError(
            f'{plan.source.name}: kind: is "{plan.kind}", but a deadline or a proposal needs a censored plan'
        )
    describe = stops_overview if plan.kind == "interrupted" else groups_overview
    return describe(plan, rigs or len(plan.specimens))


def _contacts(plan: Plan) -> dict[str, Contact]:
    """One contact for the whole plan, or one for each group where their conditions differ."""
    if len({group.conditions for group in plan.groups}) == 1:
        return {"Contact:": contact_of(plan, plan.groups[0].conditions)}
    return {f'Contact of "{group.name}":': contact_of(plan, group.conditions) for group in plan.groups}


def _footnote(plan: Plan, overview: Overview, disk_bytes: float | None) -> Block:
    words = "Times leave out mounting, warm-up and pauses"
    if hours := running_in_h(plan):
        words += f", and {figure(hours, 'h')} of running-in for each specimen"
    if disk_bytes is None or overview.rig_hours is None:
        return Block(f"{words}.")
    size = figure(disk_bytes / 1e9, "GB") if disk_bytes >= 1e9 else figure(disk_bytes / 1e6, "MB")
    return Block(f"{words}. The database needs about {size} for {figure(overview.rig_hours)} rig-hours.")


def _disk_bytes(plan: Plan, lab: Lab | None, overview: Overview) -> int | None:
    if overview.rig_hours is None:
        return None
    timing = lab.timing if lab else Timing()
    return round(forecast_bytes(overview.rig_hours, timing.sample_s, timing.snapshot_s, timing.waveform_s))


def disk_forecast(plan: Plan, lab: Lab) -> int | None:
    """The bytes that `rigctl plan` would forecast."""
    return _disk_bytes(plan, lab, _overview(plan, len(lab.rigs), None, None))
