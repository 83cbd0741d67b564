from functools import partial

import pytest

from tests.control.bench import on_bench


@pytest.fixture
def simulate(tmp_path):
    """Run a coroutine function with a `Bench`."""
    return partial(on_bench, tmp_path / "test.db")
