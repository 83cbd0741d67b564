import sys

import pytest

from rigctl.cli.output import print_table, say

WHOLE = ["  id  status     life", "  S1  suspended  1177 h"]
IN_PARTS = ["  id  status", "  S1  suspended", "", "  id  life", "  S1  1177 h"]


@pytest.mark.parametrize(
    ("terminal", "columns", "expected"),
    [(True, 23, WHOLE), (True, 22, IN_PARTS), (True, 5, IN_PARTS), (False, 22, WHOLE)],
)
def test_a_table_is_split_only_in_a_terminal_that_is_too_narrow(
    terminal, columns, expected, capsys, monkeypatch
):
    monkeypatch.setenv("COLUMNS", str(columns))
    monkeypatch.setattr(sys.stdout, "isatty", lambda: terminal)
    print_table(("id", "status", "life"), [("S1", "suspended", "1177 h")])
    assert capsys.readouterr().out.splitlines() == expected


@pytest.mark.parametrize(
    ("terminal", "expected"), [(True, "\nL50 is\n2.22 times\n"), (False, "\nL50 is 2.22 times\n")]
)
def test_prose_is_broken_between_words_in_a_terminal_only(terminal, expected, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "10")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: terminal)
    say("\nL50 is 2.22 times")
    assert capsys.readouterr().out == expected
