"""[mqtt] and [alerts] from a lab file or, on a PC without rigs, from a file that holds only those."""

import re
from pathlib import Path

from rigctl.config import toml
from rigctl.config.lab import Lab, parse_lab
from rigctl.config.remote import Alerts, AlertsSection, Mqtt, MqttSection, locate
from rigctl.errors import InputError


class Settings(toml.Section):
    mqtt: MqttSection | None = None
    alerts: AlertsSection | None = None


def read(path: Path) -> Settings | Lab:
    source = toml.read(path)
    if re.search(r"^\s*(\[\[\s*rig\s*\]\]|rig\s*=)", source.text, re.MULTILINE):
        return parse_lab(source)
    settings = toml.parse(source, Settings)
    locate(source, settings.mqtt, settings.alerts)
    return settings


def mqtt_of(path: Path) -> Mqtt:
    if (mqtt := read(path).mqtt) is None:
        raise InputError(f"{path}: mqtt: is missing; add an [mqtt] section with the broker's `host`")
    return mqtt


def alerts_of(path: Path) -> Alerts:
    if (alerts := read(path).alerts) is None:
        raise InputError(f"{path}: alerts: is missing; add an [alerts] section with `urls`")
    return alerts
