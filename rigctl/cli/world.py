"""A simulated lab: where a scenario and a plan meet the simulators. Rigs and specimens count from 0 here."""

import asyncio
from collections.abc import Mapping
from dataclasses import dataclass

from rigctl.cli.world_lab import RATE_HZ, instrument_tables, lab_text
from rigctl.cli.world_specimens import Lot
from rigctl.config.plan import Plan
from rigctl.config.scenario import Scenario
from rigctl.config.toml import Source
from rigctl.errors import InputError
from rigctl_simulators.faults import Fault
from rigctl_simulators.instruments.digitizer import Digitizer
from rigctl_simulators.instruments.drives import DeltaVfd, Yaskawa
from rigctl_simulators.instruments.eurotherm import Eurotherm3200
from rigctl_simulators.instruments.load import AdIndicator, IcpDas7024
from rigctl_simulators.instruments.paxi import Paxi
from rigctl_simulators.instruments.wire import Emulator, Endpoint
from rigctl_simulators.physics.rig import Rig
from rigctl_simulators.physics.specimen import LOADED_N, Mode, Specimen

_ROOM_C = 23.0
_CHILLED_BELOW_K = 16.0  # more than friction adds at the rig's limits
_FAST_SAMPLES = 4096


@dataclass(frozen=True, slots=True)
class RigTruth:
    rpm: float
    load_n: float
    temperature_c: float
    heater_power: float
    energised_s: float  # when a drive, the load or the heater's output was last on; -inf if never


class Simulation:
    """Build it inside the running loop. Times are in seconds since the start of the test."""

    def __init__(
        self, scenario: Scenario, plan: Plan | None, elapsed_s: float = 0.0, real_time: bool = False
    ) -> None:
        self._scenario, self._plan = scenario, plan
        self._lot = Lot(scenario, plan)
        self.interval_s = 1.0 if real_time else scenario.interval_s or self._lot.fitting_interval_s()
        self._samples = scenario.snapshot_samples or (RATE_HZ if real_time else _FAST_SAMPLES)
        loop_time = asyncio.get_running_loop().time
        start_s = loop_time() - elapsed_s
        self.now_s = lambda: loop_time() - start_s
        self._rigs = [self._build_rig(index) for index in range(scenario.rigs)]
        self._mounted: list[int | None] = [None] * scenario.rigs
        self.instruments: dict[str, Endpoint] = {
            f"rig-{number}/{emulator.role.replace('-', '_')}": emulator
            for number, rig in enumerate(self._rigs, 1)
            for emulator in self._equip(rig)
        }
        self.endpoints = {f"memory:{name}": endpoint for name, endpoint in self.instruments.items()}
        for number, fault in enumerate(scenario.faults, 1):
            self._check_device(number, fault.device)
            self.inject(fault.rig - 1, Fault(fault.kind, fault.at_s, fault.lasts_s, fault.device))

    @property
    def lab_source(self) -> Source:
        return Source(
            "the simulated lab", self.lab_text({name: f"memory:{name}" for name in self.instruments})
        )

    def lab_text(self, ports: Mapping[str, str]) -> str:
        """The lab file, given a port for each of `instruments`."""
        tables = instrument_tables(self._scenario.drive, self._samples)
        return lab_text(self._plan.rig if self._plan else "thrust-ball", self.interval_s, tables, ports)

    def mount(self, rig_index: int, specimen_index: int) -> None:
        if specimen_index in self._mounted:
            self.unmount(self._mounted.index(specimen_index))
        self._rig(rig_index).specimen = self._lot[specimen_index]
        self._mounted[rig_index] = specimen_index

    def unmount(self, rig_index: int) -> None:
        self._rig(rig_index).specimen = self._mounted[rig_index] = None

    def attend(self) -> None:
        """Stand in for an operator: fill empty rigs, and replace a spalled specimen on a rig at rest."""
        for index, mounted in enumerate(self._mounted):
            rig = self._rig(index)
            spent = rig.specimen and rig.specimen.spalled and not rig.shaft.rpm and rig.load_n < LOADED_N
            following = 1 + max(-1 if other is None else other for other in self._mounted)
            if (mounted is None or spent) and self._lot.has(following):
                self.mount(index, following)

    def age(self, specimen_index: int, revolutions: float, running_in_revolutions: float = 0.0) -> None:
        """Give a new specimen a past. One that has turned under test load has also been run in."""
        specimen = self._lot[specimen_index]
        run_in = specimen.run_in(specimen.running_in_revolutions if revolutions else running_in_revolutions)
        assert self._plan is not None
        turn_s = 60 / self._plan.specimens[specimen_index].conditions.speed_rpm
        specimen.wear(0.0, 0.0, run_in * turn_s)
        specimen.wear(revolutions, revolutions * turn_s, revolutions * turn_s)

    def inject(self, rig_index: int, fault: Fault) -> None:
        self._rigs[rig_index].inject(fault)

    def fault_active(self, rig_index: int) -> bool:
        return bool(self._rig(rig_index).faults)

    def is_spalled(self, specimen_index: int) -> bool:
        return self.specimen(specimen_index).spalled

    def mode(self, specimen_index: int) -> Mode:
        return self._lot[specimen_index].mode

    def specimen(self, specimen_index: int) -> Specimen:
        """The truth about it, such as `life`, `revolutions` and `revolutions_at_spall`."""
        if specimen_index in self._mounted:
            self._rig(self._mounted.index(specimen_index))
        return self._lot[specimen_index]

    def truth(self, rig_index: int) -> RigTruth:
        rig = self._rig(rig_index)
        return RigTruth(rig.shaft.rpm, rig.load_n, rig.oil.temperature_c, rig.oil.power, rig.energised_s)

    def _rig(self, index: int) -> Rig:
        """The rig as it is now."""
        self._rigs[index].advance()
        return self._rigs[index]

    def _build_rig(self, index: int) -> Rig:
        scenario = self._scenario
        wanted_c = [group.conditions.oil_temperature_c for group in self._plan.groups] if self._plan else []
        # A heater alone cannot hold oil near room temperature, so such a plan gets a cooled bath.
        room_c = min([_ROOM_C, *(each - _CHILLED_BELOW_K for each in wanted_c if each is not None)])
        start_c = room_c if scenario.oil_start_c is None else scenario.oil_start_c
        return Rig(self.now_s, f"{scenario.seed} {index}", start_c, room_c, max(1.0, self.interval_s))

    def _equip(self, rig: Rig) -> list[Emulator]:
        drive = Yaskawa if self._scenario.drive == "yaskawa" else DeltaVfd
        slides = self._plan and any(group.conditions.slide_to_roll for group in self._plan.groups)
        drives = [drive(rig, role) for role in (("motor", "follower") if slides else ("motor",))]
        return [*drives, IcpDas7024(rig), Eurotherm3200(rig), AdIndicator(rig), Paxi(rig), Digitizer(rig)]

    def _check_device(self, number: int, device: str | None) -> None:
        needs = {"follower": "slide_to_roll", "analyzer": 'rig = "two-cylinder"'}
        if device in needs and not any(name.endswith(device) for name in self.instruments):
            raise InputError(
                f"{self._scenario.source.name}: fault[{number}].device: "
                f"there is no {device} unless the plan has {needs[device]}"
            )
