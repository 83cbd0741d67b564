"""One controller for each database. The operating system frees the lock when its holder dies."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from rigctl.errors import CannotRun


class InUse(CannotRun):
    """Another process holds the lock."""


def _lock_path(path: Path) -> Path:
    return Path(f"{path.resolve()}.lock")


@contextmanager
def controlling(path: Path) -> Iterator[None]:
    lock = FileLock(_lock_path(path))
    try:
        lock.acquire(timeout=1)  # long enough to outlast somebody's `is_controlled`
    except Timeout:
        raise InUse(f"{path}: another rigctl is running this test") from None
    except OSError as error:
        raise CannotRun(f"{path}: cannot be locked: {error.strerror}") from None
    try:
        yield
    finally:
        lock.release()


def is_controlled(path: Path) -> bool:
    return is_held(_lock_path(path))


def is_held(lock_file: Path) -> bool:
    if not lock_file.exists():
        return False
    try:
        with FileLock(lock_file, timeout=0.03, is_singleton=False).acquire(poll_interval=0.01):
            return False
    except Timeout:
        return True
    except OSError:
        return False
