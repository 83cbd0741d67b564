"""One SQLite file for each test: its journal, samples and waveforms."""
