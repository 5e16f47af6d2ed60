"""A cap on total output, met by a charge on each MWh generated."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from headrace.formulations.arrays import Array, column
from headrace.formulations.storage.charges import CHARGE, USE, prohibitive, search
from headrace.formulations.storage.features import Features
from headrace.formulations.storage.outcome import Draws
from headrace.formulations.storage.store import Schedule, Store, Trading

Kernel: TypeAlias = Callable[[Store, Trading, Features, bool], Draws]

# The search ends when the mixture is within this share of the bound.
_CLOSE = 2e-6


def capped(kernel: Kernel, store: Store, trading: Trading, features: Features) -> Draws:
    """The schedules of an exact `kernel`, held to `features.max_output_mwh`."""
    assert features.max_output_mwh is not None
    cap = np.ravel(features.max_output_mwh)

    def solve(charge: Array, schedules: bool) -> Draws:
        cost: Any = store.generate_cost_per_mwh + column(charge)
        return kernel(replace(store, generate_cost_per_mwh=cost), trading, features, schedules)

    def trial(charge: Array) -> Array:
        found = solve(charge, False)
        output = found.totals.generated_mwh
        rows = charge, output, found.totals.revenue + charge * output, found.bound + charge * cap
        return np.array(np.broadcast_arrays(*rows))

    over = trial(np.zeros_like(cap))
    under = np.where(over[USE] > cap, trial(prohibitive(store, trading) + 0 * over[CHARGE]), over)
    over, under, share, bound = search(trial, over, under, cap, _CLOSE)
    impossible = under[USE] > cap * (1 + 1e-9) + 1e-6
    less, more = (solve(side[CHARGE], True).schedule for side in (under, over))
    assert less is not None and more is not None
    schedule = _mixture(less, more, column(np.where(impossible, np.nan, share)), store, features)
    return Draws.of(store, trading, features, schedule, np.where(impossible, np.nan, bound))


def _mixture(a: Schedule, b: Schedule, share: Array, store: Store, features: Features) -> Schedule:
    """From a to b by `share`. A step that would pump and generate makes its change in one mode."""

    def mixed(first: Array, second: Array) -> Array:
        return first + share * (second - first)

    generate, pump = mixed(a.generate_mw, b.generate_mw), mixed(a.pump_mw, b.pump_mw)
    extra = {name: mixed(a.extra[name], b.extra[name]) for name in a.extra}
    if (both := (generate > 0) & (pump > 0)).any():
        release = features.water.min_release_mw if features.water else 0.0
        outflow = generate + extra.get("spill_mw", 0.0) - store.round_trip * pump
        generate = np.where(both, np.minimum(generate, outflow) * (outflow >= release), generate)
        pump = np.where(both, np.maximum(release - outflow, 0.0) / store.round_trip, pump)
        if extra:
            extra["spill_mw"] = np.maximum(outflow - generate + store.round_trip * pump, 0.0)
    return Schedule(generate, pump, mixed(a.stored_mwh, b.stored_mwh), extra)
