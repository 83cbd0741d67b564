"""Short campaigns of every kind. Lives are in sampling intervals, and none is close to a limit."""

import math
from dataclasses import dataclass

import tomli_w

_BEARING = {"bearing": "51105", "balls": 3}
_RPM = 1500
_SOUND = 1e6  # a life that outlasts any of these tests


@dataclass(frozen=True)
class Campaign:
    name: str
    verdict: str
    interval_s: float
    rigs: int
    lives: tuple[float, ...]
    plan: dict

    @property
    def plan_text(self):
        return tomli_w.dumps({"name": self.name} | self.plan)

    @property
    def scenario(self):
        lives = [f"{life * self.interval_s} s" for life in self.lives]
        return {"rigs": self.rigs, "interval": f"{self.interval_s} s", "lives": lives}


def _thrust(kind, count=None, heated=True, **sections):
    conditions = {"load": "2.7 kN", "speed": f"{_RPM} rpm"} | (
        {"oil_temperature": "110 °C"} if heated else {}
    )
    specimen = _BEARING | ({"count": count} if count else {})
    return {"kind": kind, "rig": "thrust-ball", "specimen": specimen, "conditions": conditions} | sections


def _censored(interval_s, count, rule="order-statistic", allowed=0, heated=True, **sections):
    """Without a failure, its specimens run 50 intervals each."""
    slope = 10 / 9
    life_s = 50 * interval_s * (count * math.log(0.9) / math.log(0.1)) ** (1 / slope)
    target = {"life": f"{life_s:.1f} s", "rule": rule, "failures_allowed": allowed}
    return _thrust("censored", count, heated, target=target, **sections)


def _running_in(interval_s):
    length = f"{12 * interval_s} s"
    return [{"speed": "500 rpm", "load": "1 kN", "length": length}, {"speed": "1000 rpm", "length": length}]


def _accelerated(interval_s):
    groups = [{"name": "A", "count": 2}, {"name": "B", "count": 1, "load": "4 kN"}]
    comparison = {"reference": "A", "run_out": f"{45 * interval_s} s"}
    return _thrust("accelerated", group=groups, comparison=comparison)


def _discs(interval_s, count, **conditions):
    stops = [f"{intervals * interval_s * _RPM // 60} cycles" for intervals in (15, 45)]
    return {
        "kind": "interrupted",
        "rig": "two-cylinder",
        "specimen": {"count": count},
        "conditions": {"load": "2 kN", "speed": f"{_RPM} rpm"} | conditions,
        "stops": {"at": stops},
    }


# With this slope a first failure before 33 intervals ends the test.
_STEEP = _thrust("censored", 2, target={"life": "1200 s", "slope": 4})
_SETS = _thrust("sudden-death", 4, sudden_death={"set_size": 2})
CAMPAIGNS = (
    Campaign("pass at 1 s", "pass", 1, 1, (_SOUND,), _censored(1, 1)),
    Campaign("extended", "pass", 600, 2, (30, _SOUND), _censored(600, 2, allowed=1)),
    Campaign("accelerated", "inconclusive", 60, 2, (20, 30, _SOUND), _accelerated(60)),
    Campaign("discs that slide", "complete", 10, 1, (_SOUND,), _discs(10, 1, slide_to_roll="5 %")),
    Campaign("pooled", "pass", 60, 1, (_SOUND, 30), _censored(60, 2, "pooled", allowed=1)),
    Campaign("sudden death", "complete", 120, 2, (18, _SOUND, _SOUND, 32), _SETS),
    Campaign("run in", "pass", 5, 1, (_SOUND,), _censored(5, 1, running_in=_running_in(5))),
    Campaign("a failure at 2 s", "inconclusive", 2, 1, (18,), _censored(2, 1, heated=False)),
    Campaign("remounted", "pass", 300, 2, (_SOUND, _SOUND, 30), _censored(300, 3, allowed=1)),
    Campaign("aborted", "fail", 30, 2, (_SOUND, 20), _STEEP),
    Campaign("discs in turn", "complete", 60, 1, (_SOUND, 30), _discs(60, 2)),
)
