import asyncio
import selectors
import signal
import threading

import pytest

from rigctl_simulators import virtual_time


def test_timers_still_fall_due_after_ten_years():
    async def main():
        await asyncio.sleep(3650 * 86400)
        for _ in range(1000):
            await asyncio.sleep(0.001)
        return asyncio.get_running_loop().time()

    assert virtual_time.run(main()) == pytest.approx(3650 * 86400 + 1, abs=1e-3)


def test_waiting_for_nothing_raises():
    with pytest.raises(virtual_time.Stuck):
        virtual_time.run(asyncio.Event().wait())


def test_thread_work_runs_inline_with_its_errors():
    async def main():
        with pytest.raises(ZeroDivisionError):
            await asyncio.to_thread(divmod, 1, 0)
        return await asyncio.to_thread(threading.current_thread)

    assert virtual_time.run(main()) is threading.current_thread()


def test_a_signal_handler_reaches_the_loop():
    async def main():
        loop, stop = asyncio.get_running_loop(), asyncio.Event()
        before = signal.signal(signal.SIGTERM, lambda *_: loop.call_soon_threadsafe(stop.set))
        try:
            loop.call_later(5, signal.raise_signal, signal.SIGTERM)
            await stop.wait()
        finally:
            signal.signal(signal.SIGTERM, before)
        return loop.time()

    assert virtual_time.run(main()) == 5


def test_the_system_is_seldom_polled(monkeypatch):
    polls = []
    monkeypatch.setattr(selectors.SelectSelector, "select", lambda _, timeout: polls.append(timeout) or [])

    async def main():
        for _ in range(5000):
            await asyncio.sleep(1)

    virtual_time.run(main())
    assert 1 <= len(polls) <= 5
