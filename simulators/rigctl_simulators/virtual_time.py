"""An event loop whose clock jumps to the next timer, so that weeks pass in seconds and always alike."""

import asyncio
import selectors
from collections.abc import Callable, Coroutine
from typing import Any, TypeVar

Result = TypeVar("Result")
# Real sockets and the loop's wake-up pipe still work, but cost a system call only this seldom.
_ROUNDS_PER_POLL = 4096


class Stuck(RuntimeError):
    """Every task waits and no timer is set, so a real loop would hang for ever."""


class _JumpingSelector(selectors.SelectSelector):
    """Where a real selector would wait, this one moves the clock."""

    def __init__(self) -> None:
        super().__init__()
        self.now_s = 0.0
        self._rounds = 0

    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        self._rounds += 1
        if timeout is None or not self._rounds % _ROUNDS_PER_POLL:
            if events := super().select(0):
                return events
            if timeout is None:
                raise Stuck(f"at {self.now_s:.3f} s of virtual time every task waits and no timer is set")
        self.now_s += timeout
        return []


class VirtualLoop(asyncio.SelectorEventLoop):
    """Starts at time 0. Work meant for a thread runs at once, since a thread would race the clock."""

    def __init__(self) -> None:
        self._clock = _JumpingSelector()
        super().__init__(self._clock)
        # The default of 1 ns is lost in rounding after 194 days, and timers then never fall due.
        self._clock_resolution = 1e-6

    def time(self) -> float:
        return self._clock.now_s

    def run_in_executor(  # type: ignore[override]
        self, executor: Any, func: Callable[..., Result], *args: Any
    ) -> "asyncio.Future[Result]":
        future: asyncio.Future[Result] = self.create_future()
        try:
            future.set_result(func(*args))
        except Exception as error:
            future.set_exception(error)
        return future


def run(main: Coroutine[Any, Any, Result]) -> Result:
    """Like `asyncio.run`, in virtual time."""
    with asyncio.Runner(loop_factory=VirtualLoop) as runner:
        return runner.run(main)
