"""Instrument drivers for rigctl. These names are all that a driver in another package needs."""

from rigctl_drivers.connections import Connections
from rigctl_drivers.errors import BadReply, InstrumentError, NoReply, Refused
from rigctl_drivers.modbus import Modbus, ModbusSettings
from rigctl_drivers.registry import Driver
from rigctl_drivers.roles import (
    HeaterReading,
    LoaderReading,
    LoadReading,
    MotorReading,
    TachometerReading,
    Watchdog,
    Waveform,
)
from rigctl_drivers.scpi import Scpi, ScpiSettings
from rigctl_drivers.settings import SerialSettings, Settings, measured
from rigctl_drivers.station import Request, Station, Stops

__all__ = [
    "BadReply",
    "Connections",
    "Driver",
    "HeaterReading",
    "InstrumentError",
    "LoadReading",
    "LoaderReading",
    "Modbus",
    "ModbusSettings",
    "MotorReading",
    "NoReply",
    "Refused",
    "Request",
    "Scpi",
    "ScpiSettings",
    "SerialSettings",
    "Settings",
    "Station",
    "Stops",
    "TachometerReading",
    "Watchdog",
    "Waveform",
    "measured",
]
