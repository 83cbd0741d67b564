import asyncio
import sqlite3
from contextlib import closing

import pytest

from rigctl.store import database, space
from rigctl.store.schema import FORMAT


def nearly_full(bench, monkeypatch):
    monkeypatch.setattr(space, "free_bytes", lambda _: 1_000_000)


def full(bench, monkeypatch):
    bench.journal._writer.connection.execute("PRAGMA max_page_count = 1")  # no more than it has now


def failing(bench, monkeypatch):
    """Half way through a commit."""
    bench.journal._writer.connection.execute(
        "CREATE TEMP TRIGGER fails BEFORE UPDATE ON test BEGIN SELECT RAISE(FAIL, 'disk I/O error'); END"
    )


def hung(bench, monkeypatch):
    loop, store = asyncio.get_running_loop(), bench.journal._thread
    run = loop.run_in_executor
    monkeypatch.setattr(
        loop,
        "run_in_executor",
        lambda pool, *work: loop.create_future() if pool is store else run(pool, *work),
    )


@pytest.mark.parametrize(
    ("trouble", "said"),
    [(nearly_full, "nearly full"), (full, "is full"), (failing, "I/O error"), (hung, "has not answered")],
)
def test_disk_trouble_pauses_safely_with_nothing_corrupt_and_resumes(simulate, monkeypatch, trouble, said):
    async def use(bench):
        await bench.begin()
        await asyncio.sleep(10)
        before = bench.events()
        with monkeypatch.context() as patch:
            trouble(bench, patch)
            await bench.until(bench.is_off, 60 if trouble is full else 25)
            assert said in await bench.running
        await bench.crash()
        with closing(sqlite3.connect(bench.path)) as connection:
            assert connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        bench.start()
        await asyncio.sleep(5)
        assert bench.is_off()
        bench.do("resume")
        await bench.until(lambda: bench.state.rigs["rig-1"].phase == "running")
        await asyncio.sleep(10)
        after = bench.events()
        assert after[: len(before)] == before
        assert [event.id for event in after] == list(range(1, len(after) + 1))
        assert 400 < bench.first.revolutions <= bench.world.specimen(0).revolutions

    simulate(use)


def test_nothing_starts_before_its_event_is_on_the_disk(simulate, monkeypatch):
    async def use(bench):
        bench.start()
        await bench.until(lambda: bench.first.prompt)
        hung(bench, monkeypatch)
        bench.do("mount", "S1")
        await bench.running
        assert bench.world.truth(0).energised_s < 0

    simulate(use)


@pytest.mark.parametrize("command", [["status"], ["resume"], ["pause"], ["note", "seen"]])
def test_a_database_from_a_newer_rigctl_is_refused_by_name_and_untouched(simulate, rigctl, command):
    async def use(bench):
        return bench.path

    path = simulate(use)
    with closing(database.connect(path)) as connection:
        connection.execute("UPDATE test SET written_by = '99.1'")
        connection.execute(f"PRAGMA user_version = {FORMAT + 1}")
    before = path.read_bytes()
    ran = rigctl(*command, "--db", path)
    assert ran.status == 2
    assert "newer rigctl (99.1" in ran.err
    assert path.read_bytes() == before
