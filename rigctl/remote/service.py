from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rigctl.config.lab import Lab


def check(lab: Lab) -> None:
    """Refuse a missing secret before anything starts."""


@contextmanager
def relaying(path: Path, lab: Lab) -> Iterator[None]:
    yield
