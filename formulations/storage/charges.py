"""Meet a limit on some use of a store by charging for it, at a rate that is found by a search.

The optimum under a charge, plus the charge times the limit, is a bound on the revenue within the
limit. Two schedules either side of the limit give the next charge to try: the one at which they
earn the same. Their mixture meets the limit, and all but reaches the bound.
"""

from collections.abc import Callable

import numpy as np

from headrace.formulations.arrays import Array, Number
from headrace.formulations.storage.store import Store, Trading

# The first rows of a trial, which has a column for each draw. Revenue is before the charge.
CHARGE, USE, REVENUE, BOUND = range(4)

_MOST_TRIALS = 40


def search(
    trial: Callable[[Array], Array], over: Array, under: Array, limit: Number, close: float
) -> tuple[Array, Array, Array, Array]:
    """Narrow the trials `over` and `under` the limit, until their mixture is `close` to the bound.

    Returns both, the share of the first in the mixture, and the lowest bound.
    """
    bound = np.minimum(over[BOUND], under[BOUND])
    for left in range(_MOST_TRIALS, -1, -1):
        excess = np.where(over[USE] > under[USE], over[USE] - under[USE], np.inf)
        share, gain = ((limit - under[USE]) / excess).clip(0, 1), over[REVENUE] - under[REVENUE]
        mixed = under[REVENUE] + share * gain
        searching = (
            (bound - mixed > close * abs(mixed)) & (under[USE] <= limit) & (over[USE] > limit)
        )
        if not (left and searching.any()):
            break
        tried = trial(np.where(searching, gain / excess, 0.0))
        bound = np.where(searching, np.minimum(bound, tried[BOUND]), bound)
        over = np.where(searching & (tried[USE] > limit), tried, over)
        under = np.where(searching & (tried[USE] <= limit), tried, under)
    return over, under, share, bound


def prohibitive(store: Store, trading: Trading) -> Array:
    """A charge above all that a MWh can earn, by its sale and by the room that it frees."""
    prices = (series for e in trading.exchanges for series in (e.sell, e.buy))
    dearest = max(float(np.abs(series).max()) for series in prices)
    costs = abs(store.generate_cost_per_mwh) + abs(store.pump_cost_per_mwh)
    return np.ravel(2 * (dearest + costs) / store.round_trip + 1)
