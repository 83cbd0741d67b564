import subprocess
import sys


def test_the_store_does_not_load_pandas_and_leaves_it_importable(tmp_path):
    (tmp_path / "pandas.py").write_text("print('loaded')", encoding="utf-8")
    script = "import rigctl.campaign.status; print('store ready'); import pandas"
    ran = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert ran.stdout.splitlines() == ["store ready", "loaded"]
