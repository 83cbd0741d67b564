"""Plans for the tests of `plan` and `decide`."""

THRUST = """
rig = "thrust-ball"
[conditions]
load = "2.70 kN"
speed = "1500 rpm"
oil = "VG32"
oil_temperature = "110 °C"
[specimen]
bearing = "51105"
balls = 3
ring_rq = "0.25 um"
ball_rq = "0.22 um"
"""
DISCS = """
rig = "two-cylinder"
[conditions]
load = "2 kN"
speed = "2000 rpm"
[specimen]
"""


def write_plan(folder, kind, text):
    path = folder / "plan.toml"
    path.write_text(f'name = "test"\nkind = "{kind}"\n{text}', encoding="utf-8")
    return path


def censored_plan(folder, *lines, count=3, allowed=1, life="100 h", rig=THRUST):
    target = "\n".join((f'life = "{life}"', f"failures_allowed = {allowed}", *lines))
    return write_plan(folder, "censored", f"{rig}count = {count}\n[target]\n{target}\n")
