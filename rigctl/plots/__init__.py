"""Matplotlib figures. Each function returns a `Figure` and touches no global state."""
