"""Which compiled kernel dispatches which plant. Importing this does not import numba."""

from contextlib import suppress

from headrace.formulations.storage.caps import capped
from headrace.formulations.storage.features import Features
from headrace.formulations.storage.outcome import Draws
from headrace.formulations.storage.store import Store, Trading, leaks


def lacks(features: Features) -> list[str]:
    """The features, in words, that only the Pyomo model has."""
    total, daily = features.max_output_mwh is not None, features.max_daily_mwh is not None
    others = [name for name in features.in_use() if name != "a cap on daily output"]
    present = {
        "a cap on total output beside units, head or reserve": total and approximates(features),
        f"both a cap on daily output and {' and '.join(others)}": daily and bool(others),
        "minimum up or down times": bool(features.units and features.units.has_least_times),
        "called reserve": features.calls_reserve,
        "symmetric reserve": any(reserve.symmetric for reserve in features.reserves),
        "a ramp limit": features.ramp_mw_per_hour is not None,
        "a finite lower reservoir": bool(features.water and features.water.lower_mwh is not None),
    }
    return [name for name, used in present.items() if used]


def approximates(features: Features) -> bool:
    """Whether the kernel's schedule for this plant is a good one, rather than the optimum."""
    return bool(features.units or features.head or features.reserves)


def is_simple(store: Store, features: Features) -> bool:
    return not (features.in_use() or leaks(store))


def solve(store: Store, trading: Trading, features: Features, schedules: bool) -> Draws:
    """Dispatch every draw of a plant that lacks nothing, by the fastest kernel that covers it."""
    if approximates(features):
        from headrace.formulations.storage import grid

        return grid.solve(store, trading, features)
    if features.max_daily_mwh is not None:
        from headrace.formulations.storage.kernel import daily

        return daily.solve(store, trading, features)
    if features.max_output_mwh is not None:
        return capped(_exact, store, trading, features)
    return _exact(store, trading, features, schedules)


def _exact(store: Store, trading: Trading, features: Features, schedules: bool) -> Draws:
    if not (features.water or features.cyclic or leaks(store)):
        from headrace.formulations.storage import kernel

        with suppress(kernel.TooIntricateError):
            return kernel.solve(store, trading, schedules)
    from headrace.formulations.storage import carry_over

    return carry_over.solve(store, trading, features, schedules)
