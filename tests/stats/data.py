from pathlib import Path

from rigctl.files.lives import read_lives
from rigctl.stats.sample import Sample

DATA = Path(__file__).parents[2] / "plans" / "data"


def published(name):
    return read_lives(DATA / f"{name}.csv").sample


def sample(failures, suspensions=()):
    return Sample([*failures, *suspensions], [True] * len(failures) + [False] * len(suspensions))
