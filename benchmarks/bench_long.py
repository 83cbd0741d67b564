"""Long tests: memory and time as they grow, and taking one up again."""

import sqlite3
import subprocess
import tempfile
import time
from contextlib import closing
from pathlib import Path

from benchmarks.programs import RIGCTL, best_seconds, example, measure
from benchmarks.report import row
from rigctl.store.blocks import Summariser

RIG_HOURS_PER_TARGET_HOUR = 3 * 5.973  # three survivors, each to T(0)
# Ten times the published case's 2,650 rig-hours, with a warning in every hour of it.
EVENTS, SAMPLES = 26_500, 10_000_000
SCENARIO = 'rigs = 3\ninterval = "10 min"\nlives = ["1e6 h", "1e6 h", "1e6 h"]'


def simulate(folder, rig_hours):
    plan, scenario, db = folder / "plan.toml", folder / "scenario.toml", folder / f"{rig_hours}.db"
    life = f'"{rig_hours / RIG_HOURS_PER_TARGET_HOUR:.2f} h"'
    plan.write_text(example("censored.toml", life=life, deadline='"1e5 h"'), encoding="utf-8")
    scenario.write_text(SCENARIO, encoding="utf-8")
    return measure(*RIGCTL, "run", plan, "--sim", scenario, "--db", db), db


def lengthen(db):
    """Repeat its rows, and reopen it by finding a spall."""
    with closing(sqlite3.connect(db)) as connection, connection:
        for table, where, wanted in (("samples", "1", SAMPLES), ("events", "kind = 'warning'", EVENTS)):
            columns = ", ".join(
                f'"{it[1]}"' for it in connection.execute(f"PRAGMA table_info({table})") if it[0]
            )
            while (missing := wanted - connection.execute(f"SELECT count(*) FROM {table}").fetchone()[0]) > 0:
                copy = f"INSERT INTO {table} ({columns}) SELECT {columns} FROM {table} WHERE {where} LIMIT ?"
                assert connection.execute(copy, [missing]).rowcount
        Summariser(connection, "samples").add([])
    measure(*RIGCTL, "inspect", "S1", "confirmed", "--db", db)


def seconds_to_restart(db):
    """Until a rig is told to warm up."""
    with closing(sqlite3.connect(db)) as connection:
        last = connection.execute("SELECT max(id) FROM events").fetchone()[0]
        warming = "SELECT 1 FROM events WHERE id > ? AND json_extract(data, '$.phase') = 'warming'"
        began = time.perf_counter()
        command = [*RIGCTL, "resume", "--db", db, "--mounted"]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
            while process.poll() is None and not connection.execute(warming, [last]).fetchall():
                time.sleep(0.01)
            seconds = time.perf_counter() - began
            assert process.poll() is None
            process.terminate()
    return seconds


def main():
    with tempfile.TemporaryDirectory() as name:
        (short, _), (long, db) = (simulate(Path(name), rig_hours) for rig_hours in (1000, 10_000))
        apart = long.memory_mb / short.memory_mb - 1
        measured = f"{short.memory_mb:.0f} and {long.memory_mb:.0f} MB, {apart:.1%} apart"
        holds = long.memory_mb <= 200 and abs(apart) < 0.1
        row("memory over 1,000 and 10,000 rig-hours", measured, "at most 200 MB, under 10 % apart", holds)
        ratio = long.seconds / short.seconds
        row(
            "time for them",
            f"{short.seconds:.1f} and {long.seconds:.1f} s, {ratio:.1f} times",
            "linear",
            ratio < 11,
        )

        lengthen(db)
        floor = best_seconds(*RIGCTL, "status", "--db", db.with_name("1000.db"), runs=3)
        status = best_seconds(*RIGCTL, "status", "--db", db, runs=3)
        size = f"{EVENTS:,} events and {SAMPLES:,} samples"
        row(
            f"status, {size}",
            f"{status:.2f} s, {status / floor:.2f} times a short test",
            "under 2 s",
            status < 2,
        )
        resume = min(seconds_to_restart(db) for _ in range(3))
        row("resume, until a rig warms again", f"{resume:.2f} s", "under 2 s", resume < 2)


if __name__ == "__main__":
    main()
