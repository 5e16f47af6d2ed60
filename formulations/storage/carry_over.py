"""The cyclic year of a store so large that where it ends depends on where it began.

Let it begin and end at any levels, and charge for the water that it uses up between them. `charges`
finds the rate at which it uses none, and so the level to carry over from year to year.
"""

from dataclasses import replace
from math import inf

import numpy as np

from headrace.formulations.arrays import Array, column
from headrace.formulations.report import DEFAULT_GAP
from headrace.formulations.storage.charges import prohibitive, search
from headrace.formulations.storage.features import Features
from headrace.formulations.storage.kernel import drifting
from headrace.formulations.storage.outcome import Draws
from headrace.formulations.storage.parts import put_rows, take_rows
from headrace.formulations.storage.store import Store, Trading

_CLOSE = 1e-10


def solve(store: Store, trading: Trading, features: Features, schedules: bool) -> Draws:
    """`drifting.solve`, with a search for the cycles that it leaves undecided."""
    found = drifting.solve(store, trading, features, schedules)
    if features.cyclic and (undecided := found.bound == inf).any():
        cycles = _by_search(*take_rows((store, trading, features), undecided), schedules)
        # Where a step is not concave the bound may be out of reach, and HiGHS does better.
        revenue = np.ravel(cycles.totals.revenue)
        close = cycles.bound - revenue <= DEFAULT_GAP * abs(revenue)
        put_rows(found, np.flatnonzero(undecided)[close], take_rows(cycles, close, axes=1))
    return found


def _by_search(store: Store, trading: Trading, features: Features, schedules: bool) -> Draws:
    def trial(charge: Array) -> Array:
        """The rows of `charges`, and the level at the start."""
        found = drifting.solve(store, trading, features, False, column(charge))
        start, used = found.sums["start_mwh"], found.sums["used_mwh"]
        rows = charge, used, found.totals.revenue, found.bound - charge * used, start
        return np.array(np.broadcast_arrays(*rows))

    highest = prohibitive(store, trading)
    over, under, share, bound = search(trial, trial(-highest), trial(highest), 0.0, _CLOSE)
    start = column(np.nan_to_num(under[-1] + share * (over[-1] - under[-1])))
    level = (start / np.maximum(store.capacity_mwh, 1e-300)).clip(0, 1)
    pinned = replace(store, start_level=level, end_level=level)
    found = drifting.solve(pinned, trading, replace(features, cyclic=False), schedules)
    return replace(found, bound=np.maximum(bound, found.totals.revenue))
