"""Run rigctl as its users do, and measure the process."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

PLANS = Path(__file__).parents[1] / "plans"
RIGCTL = [sys.executable, "-m", "rigctl"]


class Measured(NamedTuple):
    seconds: float
    memory_mb: float
    out: str

    @property
    def json(self):
        return json.loads(self.out)


def measure(*command):
    began = time.perf_counter()
    with subprocess.Popen([*map(str, command)], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        out = process.stdout.read().decode()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{command} ended with {os.waitstatus_to_exitcode(status)}")
    return Measured(time.perf_counter() - began, usage.ru_maxrss * 1024 / 1e6, out)


def best_seconds(*command, runs=7):
    return min(measure(*command).seconds for _ in range(runs))


def example(name, **changes):
    """An example file's text, with the values of some keys replaced."""
    lines = (PLANS / name).read_text(encoding="utf-8").splitlines()
    keys = [line.partition(" = ")[0] for line in lines]
    return "\n".join(
        f"{key} = {changes[key]}" if key in changes else line for key, line in zip(keys, lines, strict=True)
    )
