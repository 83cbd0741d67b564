"""A command on the wire: its exact text, and an HMAC-SHA256 of that text under the lab's key."""

import hmac
import re
import uuid
from datetime import datetime
from typing import Any, NamedTuple

from rigctl.campaign.clock import stamp
from rigctl.config.remote import Mqtt
from rigctl.errors import CannotRun, InputError
from rigctl.remote.mqtt.topics import LARGEST_COMMAND_BYTES, Address, decode, encode
from rigctl.remote.secrets import reveal

_SHORTEST_KEY = 16
_ID = re.compile(r"[A-Za-z0-9_-]{1,64}")


class Command(NamedTuple):
    id: str
    sent_unix_s: float
    pc: object
    test: object
    action: dict[str, Any]


def key_of(settings: Mqtt) -> bytes:
    if settings.command_key is None:
        raise CannotRun("commands are off: the file has no mqtt.command_key")
    key = reveal(settings.command_key, settings.folder, "mqtt.command_key")
    if len(key) < _SHORTEST_KEY:
        raise InputError(f"mqtt.command_key: is too easy to guess; use at least {_SHORTEST_KEY} characters")
    return key.encode(errors="surrogateescape")


def seal(key: bytes, to: Address, action: dict[str, Any], unix_s: float) -> bytes:
    heading = {"id": uuid.uuid4().hex, "sent_at": stamp(unix_s), "pc": to.pc, "test": to.test}
    text = encode(heading | action)
    return encode({"command": text.decode(), "signature": hmac.digest(key, text, "sha256").hex()})


def unseal(key: bytes, payload: bytes) -> Command:
    text, signature = _parts(payload)
    expected = hmac.digest(key, text, "sha256").hex().encode()
    if not hmac.compare_digest(expected, signature.lower()):
        raise CannotRun("the command is not signed with this controller's key")
    fields = decode(text)
    if (command_id := id_of(payload)) is None:
        raise InputError("id: must be text of 1 to 64 letters, digits, '-' and '_'")
    del fields["id"]
    sent_unix_s = _unix_s(fields.pop("sent_at", None))
    return Command(command_id, sent_unix_s, fields.pop("pc", None), fields.pop("test", None), fields)


def id_of(payload: bytes) -> str | None:
    """What to answer to, even if the command is then refused."""
    found = decode(_parts(payload)[0]).get("id")
    return found if isinstance(found, str) and _ID.fullmatch(found) else None


def _parts(payload: bytes) -> tuple[bytes, bytes]:
    envelope = decode(payload) if len(payload) <= LARGEST_COMMAND_BYTES else {}
    text, signature = envelope.get("command"), envelope.get("signature")
    if not (isinstance(text, str) and isinstance(signature, str)):
        return b"", b""
    return text.encode(errors="replace"), signature.encode(errors="replace")


def _unix_s(text: Any) -> float:
    try:
        if (moment := datetime.fromisoformat(text)).tzinfo:
            return moment.timestamp()
    except (TypeError, ValueError):
        pass
    raise InputError('sent_at: must be a time with its zone, such as "2026-03-01T14:30:00Z"')
