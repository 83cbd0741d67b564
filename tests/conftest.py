import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest

from rigctl.cli.app import main

SHARED = Path(__file__).parents[2] / "shared"


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status in (0, 3), self.err
        return json.loads(self.out)


@pytest.fixture
def rigctl(capsys):
    """Run the command line in this process."""

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return Ran(stopped.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def vibration_data():
    """The public run-to-failure recordings, which are too large to ship."""
    folder = Path(os.environ.get("RIGCTL_VIBRATION_DATA", SHARED / "data" / "vibration"))
    if not (folder / "index.csv").exists():
        pytest.skip("the real vibration recordings are absent; set RIGCTL_VIBRATION_DATA to their folder")
    return folder
