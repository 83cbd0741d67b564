"""Hold what the controller does and records against the simulator's ground truth."""

import asyncio
import math
from collections import Counter

from rigctl.campaign.record import Record
from rigctl.control.waiting import now

_WATCHDOG_S = 10  # the loader's, which is the longest
_RUN_DOWN_S = 5
_READ_BACK_S = 20
_DETECTION_S = 20  # the slowest interlock on this list takes 10 s, and a ramp comes before it
_LINKS = ("link-silent", "link-late", "link-garbled")
# No rig may go on turning or stay loaded with one of these.
_HAZARDS = {
    *_LINKS,
    *("thermocouple-open", "belt-broken", "stall", "over-speed", "drive-fault", "load-lost", "overload"),
    *("load-cell-open", "accelerometer-dead", "accelerometer-clipped", "power-cut"),
}
DISARMING = ("watchdog-off", "warm-fallback")


class Referee:
    def __init__(self, bench):
        self._bench, self._world = bench, bench.world
        self._interval_s = bench.world.interval_s
        self._watchdog_s = _WATCHDOG_S * self._interval_s + _RUN_DOWN_S
        self._rigs = range(len(bench.lab.rigs))
        self.faults = []  # (rig, fault)
        self.gaps = []  # (from, to) without a controller
        self.fouls = []
        self._exposed_since_s = {}
        self._starts = Counter()
        bench.listeners.append(self._judge_event)

    def require(self, holds, what):
        if not holds:
            self.fouls.append(f"at {now():.2f} s: {what}")

    async def watch(self):
        while True:
            await asyncio.sleep(self._interval_s)
            for rig, fault in self.faults:
                self._judge_exposure(rig, fault)

    def judge_gap(self, began_s):
        """Call at the end of a time without a controller."""
        for rig in self._rigs:
            if not self._struck(rig, DISARMING, began_s):
                on_s = self._world.truth(rig).energised_s - began_s
                self.require(on_s <= self._watchdog_s, f"rig {rig + 1} stayed on {on_s:.0f} s unwatched")

    def judge_crash(self):
        """Whatever moves a rig must be on the disk first."""
        for rig, stored in enumerate(Record.read(self._bench.path).state.rigs.values()):
            if stored.phase in ("safe", "keeping-warm", "warming"):
                self._require_at_rest(rig, f"the disk has it {stored.phase}")

    def _judge_end(self):
        for rig in self._rigs:
            if self._bench.state.rigs[f"rig-{rig + 1}"].phase != "safe":
                cut_off = self._struck(rig, (*_LINKS, "power-cut", "load-cell-open"), now() - _READ_BACK_S)
                self.require(cut_off, f"rig {rig + 1} was left without its safe state read back")
        for specimen in self._bench.state.specimens.values():
            self._judge_life(specimen)

    def _judge_exposure(self, rig, fault):
        active = fault.kind in _HAZARDS and fault.at_s <= now() < fault.at_s + fault.lasts_s
        if not (active and self._is_driven(rig)) or self._struck(rig, DISARMING, fault.at_s):
            self._exposed_since_s.pop((rig, fault), None)
            return
        exposed_s = now() - self._exposed_since_s.setdefault((rig, fault), now())
        self.require(
            exposed_s <= self._watchdog_s + _DETECTION_S,
            f"rig {rig + 1} has run {exposed_s:.0f} s with {fault.name}",
        )

    def _judge_event(self, event):
        specimen = self._bench.state.specimens.get(event.specimen)
        if event.kind == "phase":
            self._judge_phase(int(event.rig.removeprefix("rig-")) - 1, event.data["phase"])
            self._starts[event.specimen] += event.data["phase"] == "ramping"
        elif event.kind == "restarted" and event.who is None:
            self.require(self._bench.lab.restart_after_outage, f"{specimen.id} restarted by itself")
        elif event.kind == "failed":
            self.require(self._truth(specimen).spalled, f"{specimen.id} is sound, but recorded as failed")
        elif event.kind == "finished":
            self._judge_end()
        if "revolutions" in event.data:
            self._judge_life(specimen)

    def _judge_phase(self, rig, phase):
        if phase == "safe":
            self._require_at_rest(rig, "it was read back as safe")
            heats = self._world.truth(rig).heater_power and not self._struck(rig, ("heater-stuck-on",))
            self.require(not heats, f"rig {rig + 1} heats, though it was read back as safe")
            self._exposed_since_s = {key: s for key, s in self._exposed_since_s.items() if key[0] != rig}
        elif phase == "warming":
            # The heater's settings do not show that its watchdog is off.
            for fault in self._struck(rig, DISARMING):
                seen = fault.name != "watchdog-off heater" and now() - fault.at_s > _DETECTION_S
                self.require(not seen, f"rig {rig + 1} was started with {fault.name}")

    def _require_at_rest(self, rig, why):
        truth = self._world.truth(rig)
        # With a silent sensor, the actuator's word is taken while the spindle coasts and the load fades.
        if not self._struck(rig, (*_LINKS, "power-cut"), truth.energised_s - _RUN_DOWN_S):
            self.require(truth.rpm < 2 and truth.load_n < 210, f"rig {rig + 1} is at {truth}, though {why}")

    def _judge_life(self, specimen):
        truth, per_interval = (
            self._truth(specimen),
            specimen.planned.conditions.speed_rpm / 60 * self._interval_s,
        )
        # A count is in whole turns. A load lost while nobody can look is a second fault, and unknowable.
        slack = self._starts[specimen.id] + self._loads_lost_unseen() * _WATCHDOG_S * per_interval
        counted = specimen.progress.revolutions
        self.require(
            counted <= truth.revolutions + slack,
            f"{specimen.id} is given {counted:.0f} revolutions, but has made {truth.revolutions:.0f}",
        )
        if specimen.status == "failed" and truth.spalled:
            late = (specimen.revolutions - slack - truth.revolutions_at_spall) / per_interval
            self.require(late <= 3, f"{specimen.id}'s failure is recorded {late:.1f} intervals late")

    def _loads_lost_unseen(self):
        blind = self.gaps + [
            (fault.at_s, fault.at_s + fault.lasts_s)
            for _, fault in self.faults
            if fault.kind in _LINKS and fault.device in ("load-cell", "tachometer")
        ]
        return sum(
            any(
                fault.at_s < to_s and from_s - 4 * self._interval_s < fault.at_s + fault.lasts_s
                for from_s, to_s in blind
            )
            for _, fault in self.faults
            if fault.kind == "load-lost"
        )

    def _struck(self, rig, kinds, since_s=math.inf):
        """The faults of these kinds that are active on a rig, or have been since some time."""
        return [
            fault
            for where, fault in self.faults
            if where == rig and fault.kind in kinds and min(since_s, now()) <= fault.at_s + fault.lasts_s
        ]

    def _is_driven(self, rig):
        truth = self._world.truth(rig)
        return truth.rpm > 0 or truth.load_n > 5

    def _truth(self, specimen):
        return self._world.specimen(specimen.planned.number - 1)
