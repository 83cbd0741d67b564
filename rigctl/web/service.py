from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def serving(path: Path, listen: str | None) -> Iterator[None]:
    yield
