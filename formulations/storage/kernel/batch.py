"""Lay a store and its markets out as plain arrays, and share the draws among the cores."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from math import inf, nan
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from headrace.formulations.arrays import Array, Number, chunks
from headrace.formulations.errors import ModelError
from headrace.formulations.storage.kernel.records import OFFER, PLANT, Records
from headrace.formulations.storage.kernel.spans import fixed_rows
from headrace.formulations.storage.store import Schedule, Store, Totals, Trading, leaks, require

# A thread takes this many steps x draws at a time: a few milliseconds of work.
BLOCK_STEPS = 150_000

_COLUMNS = "made of numbers, or of columns of draws shaped (n, 1)"
_MOST_BYTES_KEPT = 2**25
_buffers = threading.local()


@dataclass(frozen=True)
class KernelInputs:
    """A dispatch problem as `offers.list_offers` takes it. `single` means it has no draws.

    Its arrays may be this thread's buffers, so it lasts only until the thread makes another.
    """

    plants: Records
    prices: Array
    limits_mw: Array
    available: Array
    step_hours: float
    single: bool
    more: tuple[Array, ...] = ()

    @classmethod
    def of(cls, store: Store, trading: Trading, **more: Number) -> "KernelInputs":
        """`more` are a kernel's further series. One that allows for self-discharge has `kept`."""
        _check("kept" in more or not leaks(store), "self_discharge_per_day", "0 for this engine")
        exchanges = trading.exchanges
        _check(len(exchanges) > 0, "exchanges", "one market or more")
        _check(0 < trading.step_hours < inf, "step_hours", "above 0")
        _check(trading.steps > 0, "prices", "one step long or more")
        one_price = all(e.buy is e.sell for e in exchanges)
        series: dict[str, Sequence[Number]] = {
            "prices": [e.sell for e in exchanges] + [e.buy for e in exchanges if not one_price],
            "limits": [e.sell_limit_mw for e in exchanges] + [e.buy_limit_mw for e in exchanges],
            "availability": [trading.can_generate, trading.can_pump],
        }
        series |= {key: [values] for key, values in more.items()}
        stacks = [_stack(rows, key, trading.steps) for key, rows in series.items()]
        prices, limits_mw, available, *others = stacks
        _check_prices(prices[:, :1])
        _check(limits_mw.min() >= 0, "limits", "0 or more")
        _check(0 <= available.min() <= available.max() <= 1, "availability", "a share from 0 to 1")

        numbers = _numbers(store, trading.step_hours)
        counts = {len(number) for number in numbers if _axes(number)}
        single = not counts and all(_axes(row) < 2 for rows in series.values() for row in rows)
        counts = (counts | {stack.shape[1] for stack in stacks}) - {1}
        if len(counts) > 1:
            raise ModelError(f"The inputs differ in their number of draws: {sorted(counts)}.")
        plants = np.empty((max(counts, default=1), 1), PLANT)
        for name, number in zip(PLANT.names or (), numbers, strict=True):
            _check(_axes(number) == 0 or number.shape[1:] == (1,), "store", _COLUMNS)
            plants[name] = number
        hours = float(trading.step_hours)
        return cls(plants[:, 0], prices, limits_mw, available, hours, single, tuple(others))

    @property
    def steps(self) -> int:
        return int(self.prices.shape[2])

    def empty_offers(self) -> Records:
        return buffer("offers", OFFER, self.steps, len(self.limits_mw))

    def offer_rows(self, name: str, steps: int, more: int = 0) -> Records:
        """A table for the markets' offers and `more`. With one market its loops are unrolled."""
        places = len(self.limits_mw) + more
        if len(self.limits_mw) > 2:
            return buffer(name, OFFER, steps, places)
        return buffer(name, fixed_rows(OFFER, places), steps)

    def spread(self, work: Callable[[int, int], None], workers: int | None, cost: int = 1) -> None:
        """Call work(first, stop) on blocks of draws, on `workers` threads.

        A step takes about `cost` times as long as the simple store's. Prices after the first draw's
        are checked here, where that too is shared among the threads.
        """

        def checked(first: int, stop: int) -> None:
            _check_prices(self.prices[:, max(first, 1) : stop])
            work(first, stop)

        share_draws(checked, len(self.plants), max(1, BLOCK_STEPS // (cost * self.steps)), workers)

    def totals(self, sums: Array) -> Totals:
        """Totals from rows of sales, purchases, MWh generated and MWh pumped."""
        sales, purchases, generated, pumped = sums[:, :4].T
        costs = generated * self.plants["generate_cost"] + pumped * self.plants["pump_cost"]
        return Totals(*map(self.shaped, (sales, purchases, costs, generated, pumped)))

    def schedule(self, changes: Array) -> Schedule:
        """The schedule that makes these changes of level, shaped (draws, steps)."""
        plants = self.plants[:, np.newaxis]
        columns = (
            (0.0 - np.minimum(changes, 0.0)) / self.step_hours,
            np.maximum(changes, 0.0) / (plants["round_trip"] * self.step_hours),
            np.clip(plants["start"] + changes.cumsum(axis=1), 0.0, plants["capacity"]),
        )
        generate, pump, stored = (column[0] if self.single else column for column in columns)
        return Schedule(generate, pump, stored)

    def shaped(self, values: Array) -> Number:
        return float(values[0]) if self.single else values


def share_draws(
    work: Callable[[int, int], None], draws: int, size: int, workers: int | None
) -> None:
    """Call work(first, stop) on blocks of `size` draws, on `workers` threads or one a core."""
    _check(workers is None or workers >= 1, "workers", "1 or more")
    if draws <= size or (workers := workers or _free_cores()) == 1:
        work(0, draws)
        return
    pool = ThreadPoolExecutor(workers)
    try:
        list(pool.map(lambda rows: work(rows.start, rows.stop), chunks(draws, size)))
    finally:
        pool.shutdown(cancel_futures=True)


def with_room(
    attempt: Callable[[int, int], int], first: int, stop: int, room: int, most: int
) -> list[int]:
    """Call attempt(first, room), which returns `stop` or the draw that needs more room, until done.

    Returns the draws for which the `most` room is too little.
    """
    too_large, least = [], room
    while (first := attempt(first, room)) < stop:
        if room < most:
            room *= 4
        else:
            too_large.append(first)
            first, room = first + 1, least
    return too_large


def buffer(name: str, dtype: DTypeLike, *shape: int) -> Records:
    """This thread's working array of that name. Fresh memory would double the time of a draw."""
    held: Records | None = getattr(_buffers, name, None)
    if held is None or held.shape != shape or held.dtype != dtype:
        held = np.empty(shape, dtype)
        setattr(_buffers, name, held if held.nbytes <= _MOST_BYTES_KEPT else None)
    return held


def _numbers(store: Store, step_hours: float) -> tuple[Any, ...]:
    """The fields of a PLANT, in order."""
    capacity = store.capacity_mwh
    return (
        store.power_mw * step_hours,
        store.pump_rating_mw * step_hours,
        store.round_trip,
        store.generate_cost_per_mwh,
        store.pump_cost_per_mwh,
        capacity,
        store.start_level * capacity,
        nan if store.end_level is None else store.end_level * capacity,
    )


def _stack(rows: Sequence[Any], key: str, steps: int) -> Array:
    """One array shaped (rows, draws or 1, steps or 1), so that one compilation serves all."""
    rows = [np.asarray(row) if isinstance(row, list | tuple) else row for row in rows]
    if not any(map(_axes, rows)):
        return np.array(rows, np.float64).reshape(-1, 1, 1)
    shapes = [(1, 1, *getattr(row, "shape", ())) for row in rows]
    draws, widths = ({shape[axis] for shape in shapes} - {1} for axis in (-2, -1))
    fits = max(map(_axes, rows)) <= 2 and len(draws) <= 1 and widths <= {steps}
    _check(fits, key, f"shaped (draws or 1, {steps} steps or 1)")
    shape = len(rows), max(draws, default=1), max(widths, default=1)
    if len(rows) == 1:
        return np.require(rows[0], np.float64, ["C", "A", "W"]).reshape(shape)
    stacked = buffer(key, np.float64, *shape)
    for layer, row in enumerate(rows):
        stacked[layer] = row
    return stacked


def _axes(value: object) -> int:
    return int(getattr(value, "ndim", 0))


def _check(holds: object, key: str, rule: str) -> None:
    """`require` for one truth value. Its call to numpy would be a tenth of a year's dispatch."""
    if not holds:
        require(False, key, rule)


def _check_prices(prices: Array) -> None:
    _check(np.isfinite(prices).all(), "prices", "finite numbers")


def _free_cores() -> int:
    """The cores that this process may use, or 1 in a thread: its pool already fills them."""
    if threading.current_thread() is not threading.main_thread():
        return 1
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
