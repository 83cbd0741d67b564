"""Calculated values as text."""


def figure(value: float) -> str:
    """Three significant digits, which is as far as these formulas go, and no exponent in everyday ranges."""
    rounded = float(f"{value:.3g}")
    if 100 <= abs(rounded) < 1e12:
        return f"{rounded:,.0f}"
    return f"{rounded:#.3g}" if rounded else "0"
