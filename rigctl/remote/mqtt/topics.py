"""Where each message goes, and how it is encoded."""

import json
from typing import Any, NamedTuple
from urllib.parse import quote

LARGEST_COMMAND_BYTES = 100_000


def level(name: str) -> str:
    """Somebody's name for a thing as one level of a topic: never a wildcard or a separator."""
    return quote(name, safe="")


class Address(NamedTuple):
    """One test on one PC."""

    prefix: str
    pc: str
    test: str

    def topic(self, *leaves: str) -> str:
        return "/".join((self.prefix, *map(level, (self.pc, self.test, *leaves))))


def encode(message: dict[str, Any]) -> bytes:
    """Strict JSON: a number that is not finite becomes null."""
    return json.dumps(json.loads(json.dumps(message), parse_constant=lambda _: None)).encode()


def decode(payload: bytes | str) -> dict[str, Any]:
    """Anybody on the broker may have sent it. What is no JSON object counts as an empty one."""
    try:
        message = json.loads(payload)
    except (ValueError, RecursionError):
        return {}
    return message if isinstance(message, dict) else {}
