"""The access token of a page, and the link that carries it."""

import os
import re
import secrets
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote

from rigctl.config import toml
from rigctl.errors import InputError
from rigctl.web.address import urls

_VARIABLE, _FILE_VARIABLE = "RIGCTL_WEB_TOKEN", "RIGCTL_WEB_TOKEN_FILE"


@dataclass(frozen=True)
class Token:
    secret: str = field(repr=False)
    given: bool  # it outlasts this start, so it must not be printed where a log may keep it

    def announcement(self, host: str, port: int) -> str:
        # A browser keeps the part after "#" to itself.
        ending = "" if self.given else f"#token={quote(self.secret)}"
        return "The page is at " + "\n  and from elsewhere at ".join(url + ending for url in urls(host, port))


def choose() -> Token:
    """The one given by the environment or a file, or else a new one."""
    if _VARIABLE in os.environ:
        return _given(os.environ[_VARIABLE], _VARIABLE)
    if name := os.environ.get(_FILE_VARIABLE):
        return _given(toml.read(Path(name)).text, name)
    return Token(secrets.token_urlsafe(18), given=False)


def _given(text: str, place: str) -> Token:
    if not re.fullmatch(r"[!-~]{16,200}", text.strip()):
        raise InputError(f"{place}: a token must be 16 to 200 ASCII letters, digits or signs, without spaces")
    return Token(text.strip(), given=True)
