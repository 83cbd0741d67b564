"""How well temperature, load and speed were held while life was counting."""

from rigctl.config.plan import Conditions, Plan


def bands(plan: Plan, conditions: Conditions) -> dict[str, tuple[float, float]]:
    """The lowest and highest reading within tolerance, for each channel that the plan sets."""
    tolerance = plan.tolerance
    allowed = {
        "temperature_c": (conditions.oil_temperature_c, tolerance.oil_temperature_k),
        "load_n": (conditions.load_n, conditions.load_n * tolerance.load_percent / 100),
        "speed_rpm": (conditions.speed_rpm, conditions.speed_rpm * tolerance.speed_percent / 100),
    }
    return {key: (wanted - by, wanted + by) for key, (wanted, by) in allowed.items() if wanted is not None}
