"""The parts of `rigctl detect`."""
