"""The phases of a rig, and every way from one to the next."""

from enum import StrEnum, auto


class Phase(StrEnum):
    UNCONFIRMED = "unconfirmed"  # told to be safe, but that could not be read back
    SAFE = "safe"
    KEEPING_WARM = "keeping-warm"
    WARMING = "warming"
    RAMPING = "ramping"
    RUNNING_IN = "running-in"
    RUNNING = "running"
    RUNNING_DOWN = "running-down"  # slowing under load, so that every last cycle is counted
    STOPPING = "stopping"


class Step(StrEnum):
    START = auto()
    KEEP_WARM = auto()
    WARM = auto()
    AT_STAGE = auto()
    STAGE_DONE = auto()
    AT_TEST = auto()
    NEAR_COUNT = auto()
    STOP = auto()
    READ_BACK = auto()
    NOT_READ_BACK = auto()


TRANSITIONS: dict[tuple[Phase, Step], Phase] = {
    (Phase.SAFE, Step.START): Phase.WARMING,
    (Phase.SAFE, Step.KEEP_WARM): Phase.KEEPING_WARM,
    (Phase.WARMING, Step.WARM): Phase.RAMPING,
    (Phase.RAMPING, Step.AT_STAGE): Phase.RUNNING_IN,
    (Phase.RUNNING_IN, Step.STAGE_DONE): Phase.RAMPING,
    (Phase.RAMPING, Step.AT_TEST): Phase.RUNNING,
    (Phase.RAMPING, Step.NEAR_COUNT): Phase.RUNNING_DOWN,
    (Phase.RUNNING, Step.NEAR_COUNT): Phase.RUNNING_DOWN,
    **{(phase, Step.STOP): Phase.STOPPING for phase in Phase},
    (Phase.STOPPING, Step.READ_BACK): Phase.SAFE,
    (Phase.STOPPING, Step.NOT_READ_BACK): Phase.UNCONFIRMED,
    (Phase.UNCONFIRMED, Step.READ_BACK): Phase.SAFE,
    (Phase.UNCONFIRMED, Step.NOT_READ_BACK): Phase.UNCONFIRMED,
    (Phase.SAFE, Step.READ_BACK): Phase.SAFE,
    (Phase.SAFE, Step.NOT_READ_BACK): Phase.UNCONFIRMED,
}

STEADY = frozenset({Phase.RUNNING_IN, Phase.RUNNING})
DRIVEN = STEADY | {Phase.RAMPING}
