import sqlite3
from contextlib import closing

import pytest

from tests.campaign.trial import censored, scenario

SHORT = censored(life="0.1 h"), scenario(50, 50, 50)


def test_status_gives_the_result_that_run_gave_and_one_file_holds_it(trial):
    assert trial.run(*SHORT) == trial("status", "--json").json
    assert "PASS" in trial("status").out
    assert [path.name for path in trial.folder.glob("test.db*") if path.stat().st_size] == ["test.db"]
    assert len(trial.rows("SELECT DISTINCT rig, role FROM instruments")) == 3 * 6
    assert trial.rows("SELECT text FROM files WHERE role = 'plan'")[0][0].startswith('name = "trial"')
    for view in ("lives", "journal", "decisions", "readings", "vibration"):
        assert trial.rows(f"SELECT * FROM {view}")


def test_in_a_pipe_progress_is_plain_lines_on_standard_error(trial):
    plan, world = trial.write(*SHORT)
    ran = trial("run", plan, "--sim", world, "--mounted")
    assert "S1 is suspended" in ran.err
    assert "S1 is suspended" not in ran.out
    assert "\x1b" not in ran.err + ran.out


def test_run_never_overwrites(trial):
    trial.db.write_text("precious", encoding="utf-8")
    plan, world = trial.write(*SHORT)
    refused = trial("run", plan, "--sim", world)
    assert (refused.status, trial.db.read_text(encoding="utf-8")) == (2, "precious")
    assert "never overwritten" in refused.err


def test_run_refuses_a_disk_that_is_too_small(trial, monkeypatch):
    monkeypatch.setattr("rigctl.store.space.free_bytes", lambda _: 100_000_000)
    plan, world = trial.write(*SHORT)
    refused = trial("run", plan, "--sim", world)
    assert (refused.status, trial.db.exists()) == (1, False)
    assert "only 100 MB are free" in refused.err


@pytest.mark.parametrize("command", [["status"], ["resume"], ["pause"], ["note", "hello"]])
@pytest.mark.parametrize("content", [None, b"", b"name = 'a plan'\n" * 100])
def test_a_file_that_is_no_test_is_bad_input_and_is_left_alone(trial, command, content):
    if content is not None:
        trial.db.write_bytes(content)
    refused = trial(*command)
    assert refused.status == 2
    assert str(trial.db) in refused.err
    assert [path.read_bytes() for path in trial.folder.iterdir()] == ([] if content is None else [content])


def test_the_journal_cannot_be_edited(trial):
    trial.run(*SHORT)
    with closing(sqlite3.connect(trial.db)) as connection:
        for change in ("UPDATE events SET text = ''", "DELETE FROM events"):
            with pytest.raises(sqlite3.IntegrityError, match="append-only"):
                connection.execute(change)


def test_init_writes_examples_that_work_and_keeps_what_is_there(rigctl, tmp_path):
    (tmp_path / "lab.toml").write_text("mine", encoding="utf-8")
    assert rigctl("init", tmp_path, "--json").json["kept"] == [str(tmp_path / "lab.toml")]
    assert (tmp_path / "lab.toml").read_text(encoding="utf-8") == "mine"
    assert rigctl("plan", tmp_path / "censored.toml", "--json").json["suspension_h"] == pytest.approx(
        [597.3, 1176.8], abs=0.1
    )


def test_a_name_that_cannot_be_stored_is_bad_input(trial):
    trial.run(*SHORT)
    refused = trial("note", "hello", "--who", "caf\udce9")
    assert (refused.status, trial.events("note")) == (2, [])
    assert "the test is over" in trial("pause").err
