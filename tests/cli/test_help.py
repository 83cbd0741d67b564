import re

import pytest
import typer.main

from rigctl.cli.app import app


def test_every_command_stands_once_under_a_heading(rigctl):
    shown = rigctl("--help").out
    listed = re.findall(r"^  ([a-z][a-z-]*)  ", shown, re.M)
    assert sorted(listed) == sorted(typer.main.get_command(app).commands)
    assert listed[0] == "demo"
    assert re.search(r"^Use the result:\n  report .*\n  export ", shown, re.M)


@pytest.mark.parametrize("words", [(), ("bearing",)])
def test_no_summary_is_cut_short(words, rigctl, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    assert not re.search(r"\w\.\.\.$", rigctl(*words, "--help").out, re.M)


def test_the_short_option_gives_help_too(rigctl):
    assert rigctl("bearing", "film", "-h").out.startswith("Usage: rigctl bearing film")
