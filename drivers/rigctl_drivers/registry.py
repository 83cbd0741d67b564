"""Find a driver by its role and its name in the lab file. A driver is imported only when it is asked for."""

import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib.metadata import entry_points
from typing import TYPE_CHECKING, Any

from rigctl_drivers.settings import Settings

if TYPE_CHECKING:
    from rigctl_drivers.connections import Connections

_BUILT_IN = {
    "heater.eurotherm-3200": "eurotherm:DRIVER",
    "heater.modbus": "mapped_actuators:HEATER",
    "motor.delta-vfd": "delta:DRIVER",
    "motor.yaskawa": "yaskawa:DRIVER",
    "motor.modbus": "mapped_actuators:MOTOR",
    "loader.icpdas-7024": "icpdas:DRIVER",
    "loader.modbus": "mapped_actuators:LOADER",
    "load_cell.ad-indicator": "ad_indicator:DRIVER",
    "load_cell.modbus": "mapped_sensors:LOAD_CELL",
    "tachometer.redlion-paxi": "redlion:DRIVER",
    "tachometer.modbus": "mapped_sensors:TACHOMETER",
    "vibration.scpi-digitizer": "digitizer:DRIVER",
    "vibration.ni-daqmx": "ni_daqmx:DRIVER",
    "vibration.usb-audio": "usb_audio:DRIVER",
    "analyzer.folder": "analyzer_folder:DRIVER",
    "analyzer.scpi-analyzer": "analyzer_scpi:DRIVER",
}


@dataclass(frozen=True)
class Driver:
    """A kind of instrument: its keys in the lab file, and how to make one from them without any I/O."""

    settings: type[Settings]
    build: Callable[[Any, "Connections"], Any]


def driver_names(role: str) -> list[str]:
    return [key.removeprefix(f"{role}.") for key in _places() if key.startswith(f"{role}.")]


def find_driver(role: str, name: str) -> Driver:
    """Raises KeyError if there is none, and ValueError if a plug-in has the name but is broken."""
    place = _places()[f"{role}.{name}"]
    try:
        driver = pkgutil.resolve_name(place)
    except Exception as error:  # a plug-in's import may raise anything
        raise ValueError(f'the driver "{name}" cannot be loaded from {place}: {error!r}') from error
    if not isinstance(driver, Driver):
        raise ValueError(f'the driver "{name}" cannot be used: {place} is not a rigctl_drivers.Driver')
    return driver


@cache
def _places() -> dict[str, str]:
    places = {key: f"rigctl_drivers.{place}" for key, place in _BUILT_IN.items()}
    for point in entry_points(group="rigctl.drivers"):
        places.setdefault(point.name, point.value)
    return places
