"""rigctl's life statistics for scripts and notebooks. Only the names listed here are public.

from rigctl import api

lives = api.read_lives("lives.csv")
print(api.fit(lives.sample).sentence("h"))
"""

from rigctl.errors import InputError
from rigctl.files.lives import read_lives
from rigctl.plots.sn import sn_plot
from rigctl.plots.weibull import weibull_plot
from rigctl.stats.censored import Life, Target, decide, stop_limits
from rigctl.stats.comparison import compare
from rigctl.stats.fitting import fit, lower_bound
from rigctl.stats.life_ratio import resolvable_ratio, specimens_needed
from rigctl.stats.load_life import fit_load_life
from rigctl.stats.run_outs import fit_run_outs
from rigctl.stats.sample import NoEstimate, Sample
from rigctl.stats.sn import fit_sn

__all__ = [
    "InputError",
    "Life",
    "NoEstimate",
    "Sample",
    "Target",
    "compare",
    "decide",
    "fit",
    "fit_load_life",
    "fit_run_outs",
    "fit_sn",
    "lower_bound",
    "read_lives",
    "resolvable_ratio",
    "sn_plot",
    "specimens_needed",
    "stop_limits",
    "weibull_plot",
]
