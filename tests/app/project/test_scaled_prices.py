"""Prices are scaled in place, whichever of their factors is drawn."""

import numpy as np
import pytest

from headrace.project.market.prices import ALL, MarketPrices, PriceSeries

DRAWN = np.array([[1.0], [2.0]])


@pytest.mark.parametrize(
    ("scale", "spread", "expected"),
    [
        (1.0, 1.0, [[10, 30]]),
        (np.ones((2, 1)), 1.0, [[10, 30], [10, 30]]),
        (DRAWN, 0.5, [[15, 25], [30, 50]]),
        (3.0, DRAWN, [[30, 90], [0, 120]]),
        (DRAWN, DRAWN, [[10, 30], [0, 80]]),
    ],
)
def test_each_draw_has_its_prices_and_the_series_is_left_alone(scale, spread, expected):
    series = PriceSeries(np.array([10.0, 30.0]), np.array([-10.0, 10.0]))
    assert MarketPrices(series, scale, spread, 1, 1).values(None, ALL).tolist() == expected
    assert (series.values.tolist(), series.swing.tolist()) == ([10, 30], [-10, 10])
