"""One SQLite file for each test: its journal, samples and waveforms."""

import sys

# Wherever pandas is installed sqlite-utils loads it, for one column type, at 100 MB and a third of a second.
if _hide_pandas := "pandas" not in sys.modules:
    sys.modules["pandas"] = None  # type: ignore[assignment]
try:
    from sqlite_utils import Database
finally:
    if _hide_pandas:
        del sys.modules["pandas"]

__all__ = ["Database"]
