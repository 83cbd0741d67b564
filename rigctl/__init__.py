"""A controller for rolling-contact fatigue life tests. The public Python API is `rigctl.api`."""

__version__ = "0.1.0"
