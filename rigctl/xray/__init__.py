from rigctl.xray.geometry import Material

__all__ = ["Material"]
