import numpy as np
import pytest

from rigctl.web.chart import Scale, band_path


def test_a_gap_splits_the_band_and_a_lone_point_is_kept():
    across, low = np.array([0, 10, np.nan, 90, 100]), np.array([6, 7, 1, 8, np.nan])
    assert band_path(across, low, low - 5) == "M0.00,1.0 10.00,2.0 10.00,7.0 0.00,6.0ZM90.00,3.0 90.00,8.0Z"


def test_a_log_scale_puts_decades_evenly_and_zero_at_its_foot():
    assert Scale(100, 1, log=True).place([100, 10, 1, 0]) == pytest.approx([0, 50, 100, 100])


@pytest.mark.parametrize("value", [0.0, 1500.0, -3.0])
def test_a_constant_reading_lies_in_the_middle(value):
    scale = Scale.upright(np.array([value]), log=False)
    assert scale.place([value]) == pytest.approx([50])
    assert f"{value:g}" in [tick.label for tick in scale.ticks()]
