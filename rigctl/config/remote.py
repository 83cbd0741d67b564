"""The lab file's [mqtt] and [alerts]. A test stores that file's text, so it only says where secrets are."""

import re
import socket
from pathlib import Path
from typing import Annotated, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, PrivateAttr, model_validator

from rigctl.config.toml import Name, Section, Source, measured
from rigctl.errors import InputError

AlertKind = Literal["failure", "fault", "operator", "verdict"]

_WHERE = 'write { env = "VARIABLE" } or { file = "path" }'


class Place(Section):
    """Where a secret is kept."""

    env: str | None = None
    file: str | None = None


def _only_a_place(given: object) -> object:
    # No message repeats what was given: it may be the secret itself.
    if not isinstance(given, dict) or list(given) not in (["env"], ["file"]):
        raise InputError(
            f"must say where the secret is kept, since this file is stored with the test: {_WHERE}"
        )
    [(key, name)] = given.items()
    if key == "env" and not (isinstance(name, str) and re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name)):
        raise InputError(
            "env: must be the name of an environment variable, without $ or %, and not its value"
        )
    if key == "file" and not (isinstance(name, str) and name.isprintable() and name and "://" not in name):
        raise InputError("file: must be the path of a file, and not what it holds")
    return given


def _host(given: object) -> object:
    label = r"[\w-]{1,63}"
    name_or_ipv6 = rf"{label}(\.{label})*\.?|[0-9A-Fa-f]*:[0-9A-Fa-f]*:[0-9A-Fa-f:.]*"
    if not (isinstance(given, str) and re.fullmatch(name_or_ipv6, given.strip())):
        raise InputError(
            "must be a name or an address alone; `port`, `tls` and `username` have their own keys"
        )
    return given.strip()


def _prefix(text: str) -> str:
    if not re.fullmatch(r"[\w.-]+(/[\w.-]+)*", text):
        raise InputError("must be words of letters, digits, '.', '_' and '-', with one '/' between them")
    return text


def _section(given: object) -> object:
    if not isinstance(given, dict):
        raise InputError("must be a section, as in [name]")
    return given


Secret = Annotated[Place, BeforeValidator(_only_a_place)]


class _BesideItsFile(Section):
    _folder: Path = PrivateAttr(default_factory=Path)

    @property
    def folder(self) -> Path:
        """Where its relative paths start."""
        return self._folder

    def moved_to(self, folder: Path) -> Self:
        moved = self.model_copy()
        moved._folder = folder
        return moved


class Mqtt(_BesideItsFile):
    host: Annotated[str, BeforeValidator(_host)]
    given_port: int | None = Field(None, alias="port", ge=1, le=65_535)
    prefix: Annotated[Name, AfterValidator(_prefix)] = "rigctl"
    pc: Name = Field(default_factory=socket.gethostname)
    interval_s: Annotated[float, measured("s", 0.1, 600)] = Field(5.0, alias="interval")
    username: Name | None = None
    password: Secret | None = None
    given_tls: bool | None = Field(None, alias="tls")
    ca_file: Name | None = None
    cert_file: Name | None = None
    key_file: Name | None = None
    command_key: Secret | None = None  # commands are off without it

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.password and not self.username:
            raise InputError("username: is missing; a password needs one")
        if self.key_file and not self.cert_file:
            raise InputError("cert_file: is missing; a key_file needs one")
        if self.given_tls is False and (self.ca_file or self.cert_file):
            raise InputError("tls: is false, so the certificates would not be used")
        return self

    @property
    def tls(self) -> bool:
        if self.given_tls is not None:
            return self.given_tls
        return bool(self.ca_file or self.cert_file or self.given_port == 8883)

    @property
    def port(self) -> int:
        return self.given_port or (8883 if self.tls else 1883)


class Alerts(_BesideItsFile):
    urls: Secret
    on: list[AlertKind] = Field(default_factory=lambda: list(get_args(AlertKind)), min_length=1)
    gather_s: Annotated[float, measured("s", 0, 600)] = Field(15.0, alias="gather")
    per_hour: int = Field(10, ge=1, le=3600)


MqttSection = Annotated[Mqtt, BeforeValidator(_section)]
AlertsSection = Annotated[Alerts, BeforeValidator(_section)]


def locate(source: Source, *sections: Mqtt | Alerts | None) -> None:
    """Let relative paths in these sections start beside the file that holds them."""
    for section in sections:
        if section:
            section._folder = Path(source.name).absolute().parent
