"""Blocks of steps in lanes give the schedule of the ordered list, on any processor."""

import numpy as np
import pytest

from headrace.formulations.storage import Exchange, Features, Store, Trading, Water, kernel, kernels
from headrace.formulations.storage.kernel import backward, drifting

PRICES = np.random.default_rng(0).normal(50, 25, 400).round()
LIMITED = Exchange(PRICES, PRICES, 1, 2), Exchange(PRICES - 4, PRICES + 4)
SHARES = np.random.default_rng(1).choice([0, 0.5, 1, 1], (2, 400))
CASES = {
    "a step fills it": (Store(3, 0.5, 0.77), Trading.at(PRICES), Features()),
    "tied prices": (Store(3, 3, 1.0), Trading.at(PRICES.round(-1)), Features()),
    "the slots run out": (Store(3, 150, 0.77), Trading.at(PRICES + 100), Features()),
    "two markets, outages": (Store(3, 8, 0.8), Trading(LIMITED, 1.0, *SHARES), Features()),
    "a river": (Store(3, 8, 0.8), Trading.at(PRICES), Features(Water(4 * SHARES[0], 0.1))),
    "a leak": (Store(3, 8, 0.8, self_discharge_per_day=0.3), Trading(LIMITED), Features(Water(1))),
}


@pytest.mark.parametrize("name", CASES)
def test_compiled_lanes_equal_their_definition_and_the_ordered_list(name, monkeypatch):
    """Outside numba the definitions run, and numpy checks every index."""
    compiled, taken = kernels.solve(*CASES[name], True), []
    take_blocks = backward.take_blocks
    for module in (kernel, drifting):
        monkeypatch.setattr(module, "_dispatch_draws", module._dispatch_draws.py_func)
    monkeypatch.setattr(backward, "take_blocks", lambda *a: taken.append(1) or take_blocks(*a))
    for wide in (False, True):
        monkeypatch.setattr(backward, "WIDE", wide)
        found = kernels.solve(*CASES[name], True)
        assert bool(taken) == wide
        assert found.totals.revenue == pytest.approx(compiled.totals.revenue, rel=1e-12)
        assert found.schedule.stored_mwh == pytest.approx(compiled.schedule.stored_mwh, abs=1e-9)
