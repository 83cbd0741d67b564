"""The oil bath: one heat capacity, with a heater, friction heat and a loss to the room."""

import math

_HEATER_W = 1000.0
_LOSS_W_K = 4.0
_CAPACITY_J_K = 16_000.0
_BAND_K = 4.0
_ROUNDING_K = 1e-9


class Bath:
    """The regulator is proportional, about the output that holds the set point, like a settled PID."""

    def __init__(self, start_c: float, room_c: float) -> None:
        self.temperature_c = start_c
        self.room_c = room_c
        self.setpoint_c = -math.inf
        self.manual_output: float | None = None
        self.friction_w = 0.0
        self.sensor_in_oil = True
        self.forced_power: float | None = None  # a dead or stuck heater ignores the regulator
        self._waiting = True

    @property
    def sensed_c(self) -> float:
        return self.temperature_c if self.sensor_in_oil else self.room_c

    @property
    def output(self) -> float:
        """What the regulator asks of the heater, from 0 to 1."""
        asked = (
            (self._off_c() - self.sensed_c) / _BAND_K if self.manual_output is None else self.manual_output
        )
        return 0.0 if asked < 0 else 1.0 if asked > 1 else asked

    @property
    def power(self) -> float:
        return self.output if self.forced_power is None else self.forced_power

    def step(self, step_s: float) -> None:
        # A preheated bath stays as it is until the test starts, however long its user takes.
        if self._waiting and not (self.friction_w or self.power or self.setpoint_c > self.room_c):
            return
        self._waiting = False
        while step_s > 0:
            step_s -= self._approach(step_s)

    def _off_c(self) -> float:
        """The top of the proportional band."""
        holding = (_LOSS_W_K * (self.setpoint_c - self.room_c) - self.friction_w) / _HEATER_W
        return self.setpoint_c + max(0.0, holding) * _BAND_K

    def _approach(self, step_s: float) -> float:
        """Move for a step, or until an edge of the band changes the law. Returns the time used."""
        now_c, off_c = self.temperature_c, self._off_c()
        regulated = self.forced_power is None and self.manual_output is None and self.sensor_in_oil
        net_w = _HEATER_W * self.power + self.friction_w - _LOSS_W_K * (now_c - self.room_c)
        # On an edge, the side that the oil is heading for counts.
        ahead_c = now_c + math.copysign(_ROUNDING_K, net_w)
        in_band = regulated and off_c - _BAND_K < ahead_c < off_c
        stiffness_w_k = _LOSS_W_K + (_HEATER_W / _BAND_K if in_band else 0.0)
        final_c, lag_s = now_c + net_w / stiffness_w_k, _CAPACITY_J_K / stiffness_w_k
        if regulated:
            for edge_c in (off_c - _BAND_K, off_c) if net_w > 0 else (off_c, off_c - _BAND_K):
                if (edge_c - ahead_c) * net_w > 0 and (final_c - edge_c) * net_w > 0:
                    step_s = min(step_s, lag_s * math.log((now_c - final_c) / (edge_c - final_c)))
                    break
        self.temperature_c = final_c + (now_c - final_c) * math.exp(-step_s / lag_s)
        return step_s
