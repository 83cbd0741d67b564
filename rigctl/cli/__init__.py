"""The command line: a thin front over the rest, and the only place that wires a simulator in."""
