import errno
import os
import shutil

import pytest

from rigctl.errors import InputError
from rigctl.report.stored import StoredTest
from tests.report.scripted import Scripted, plan_text

each_output = pytest.mark.parametrize(
    ("command", "name"), [("report", "out.html"), ("export", "out.csv"), ("export", "out.xlsx")]
)


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    with Scripted(tmp_path_factory.mktemp("output") / "t.db", plan_text("sudden-death")) as test:
        test.run("S1", 0, phase="warming")
    return test.path


@each_output
def test_a_database_is_never_overwritten_whatever_its_name(db, tmp_path, rigctl, command, name):
    out = shutil.copy(db, tmp_path / name)
    for source in (db, out):
        ran = rigctl(command, "--db", source, "--out", out)
        assert (ran.status, "is a database" in ran.err) == (2, True)
    assert out.read_bytes() == db.read_bytes()


@each_output
@pytest.mark.parametrize("trouble", ["full disk", "damaged database", "no database"])
def test_an_error_leaves_the_earlier_file(db, tmp_path, rigctl, monkeypatch, command, name, trouble):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    def damaged(*_):
        yield from ()
        raise InputError("t.db: cannot be read")

    if trouble == "full disk":
        monkeypatch.setattr(os, "fsync", full)
    elif trouble == "damaged database":
        monkeypatch.setattr(StoredTest, "chunks", damaged)
    out = tmp_path / name
    out.write_bytes(b"earlier")
    options = ["--table", "samples"] if command == "export" else []
    ran = rigctl(command, "--db", out if trouble == "no database" else db, "--out", out, *options)
    assert ran.status == 2
    assert (out.read_bytes(), list(tmp_path.iterdir())) == (b"earlier", [out])


@each_output
def test_the_output_must_be_a_file_in_a_folder(db, tmp_path, rigctl, command, name):
    (tmp_path / name).mkdir()
    for out in (tmp_path / name, tmp_path / "absent" / name):
        ran = rigctl(command, "--db", db, "--out", out)
        assert (ran.status, f"{out}: must name a file" in ran.err) == (2, True)


def test_a_report_is_not_written_under_the_name_of_a_pdf(db, tmp_path, rigctl):
    ran = rigctl("report", "--db", db, "--out", tmp_path / "report.pdf")
    assert (ran.status, "print that from a browser" in ran.err) == (2, True)
