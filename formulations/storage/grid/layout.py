"""Lay one draw of a plant out as the grid's records: its levels, modes, actions and steps."""

from math import ceil, inf, nan

import numpy as np

from headrace.formulations.arrays import Array
from headrace.formulations.storage.features import Features, Head, Units, Water
from headrace.formulations.storage.grid.records import GRID, MODE, PRODUCT, STEP
from headrace.formulations.storage.kernel.records import Records
from headrace.formulations.storage.store import Store, Trading, by_step, kept_share

# The cells that a step at full power should cross, and the usual fewest and most levels. A large
# store gets more, up to a limit, for a step to cross a few cells.
CELLS_A_STEP, FEWEST_LEVELS, MOST_LEVELS = 48, 256, 1024
FEW_CELLS, LIMIT_ON_LEVELS = 4, 4096

# A mode's actions lie at most this share of the plant's rating apart, and less in a store that
# a few steps fill.
ACTION_SPACING = 1 / 6

# A short series has this many times the levels, and actions at most this share of the rating
# apart. So has its spill, unless revenue is linear in the flow.
FINER, FINE_SPACING = 4, 1 / 12

# A cell of water beyond a limit costs this many times what a full step can earn.
_PENALTY = 10


def count_levels(store: Store, step_hours: float, short: bool) -> int:
    steps = store.storage_hours / step_hours
    usual = min(max(CELLS_A_STEP * steps, FEWEST_LEVELS), MOST_LEVELS) * (FINER if short else 1)
    return 64 * ceil(max(usual, min(FEW_CELLS * steps, LIMIT_ON_LEVELS)) / 64)


def grid_of(
    store: Store, trading: Trading, features: Features, modes: Records, levels: int, short: bool
) -> Records:
    hours, head, before = trading.step_hours, features.head or Head(), features.before
    turbine, lift = store.power_mw * hours, store.pump_rating_mw * hours * store.round_trip
    capacity = max(store.capacity_mwh, 1e-9 * turbine, 1e-30)
    cells = _aligned_cells(capacity, modes, levels)
    prices = [np.abs(side).max() for e in trading.exchanges for side in (e.sell, e.buy)]
    prices += [np.abs(reserve.price).max() for reserve in features.reserves]
    stake = (1 + max(prices)) * (turbine + lift / store.round_trip) + modes["start_cost"].sum()
    water = features.water or Water()
    net_units = round(before.generating_units - before.pumping_units)
    drag = head.friction / turbine**2 if turbine else 0.0
    kinked = features.bends or features.reserves or len(trading.exchanges) > 1
    grid = (
        turbine, lift, store.round_trip, capacity, store.start_level * capacity,
        nan if store.end_level is None else store.end_level * capacity, kept_share(store, hours),
        np.mean(water.inflow_mw - water.evaporation_mw) * hours,
        head.swing, head.friction, drag, 1 / (1 - head.friction), 1 / (1 + drag * lift**2),
        features.bends, short, cells, capacity / cells, _PENALTY * stake,
        np.argmax(modes["way"] * modes["units"] == net_units),
        turbine * FINE_SPACING if short and kinked else inf,
    )  # fmt: skip
    return np.array([grid], GRID)


def _aligned_cells(capacity: float, modes: Records, levels: int) -> int:
    """The number of cells that puts the limits of one unit nearest to whole numbers of them."""
    cells, one = np.arange(levels - 1, levels * 0.8, -1), modes[modes["units"] == 1]
    crossed = np.outer(cells / capacity, [*one["least"], *one["most"]])
    return int(cells[np.abs(crossed - crossed.round()).sum(axis=1).round(9).argmin()])


def modes_of(
    store: Store, features: Features, step_hours: float, short: bool
) -> tuple[Records, Array]:
    """The modes, and the trades at which they are tried."""
    units, kinks = features.units or Units(), _kinks_mw(store, features) * step_hours
    fills = store.storage_hours / step_hours
    spacing = ACTION_SPACING * (min(max(fills / 4, 0.25), 1) ** 2 if fills else 0.25)
    spacing = min(spacing, FINE_SPACING) if short else spacing
    modes, actions = [(0, 0, 0.0, 0.0, 0.0, 0, 0, 1)], [0.0]
    for way, rating_mw, min_load, cost in (
        (1, store.power_mw, units.min_load, units.start_cost),
        (-1, store.pump_rating_mw * store.round_trip, units.pump_min_load, units.pump_start_cost),
    ):
        for running in range(1, int(units.count) + 1 if rating_mw else 0):
            share = running / units.count
            most, first = share * rating_mw * step_hours, len(actions)
            intervals = ceil(share * (1 - min_load) / spacing - 1e-9)
            within = kinks[(kinks > min_load * most) & (kinks < most) & (way > 0)]
            actions += sorted({*np.linspace(min_load * most, most, intervals + 1), *within})
            fewer = len(modes) - 1 if running > 1 else 0
            modes.append((way, running, min_load * most, most, cost, fewer, first, len(actions)))
    return np.array(modes, MODE), np.array(actions)


def _kinks_mw(store: Store, features: Features) -> Array:
    """Outputs that are often the best: the minimum release, and what leaves room for reserve."""
    release_mw = features.water.min_release_mw if features.water else 0.0
    held_mw = np.cumsum([reserve.max_mw for reserve in features.reserves if reserve.upward])
    typical_mw = np.quantile(release_mw, [0.15, 0.5, 0.85], method="nearest")
    return np.append(typical_mw, store.power_mw - held_mw)


def part_load_of(units: Units) -> Array:
    """Shares of a unit's rated flow, and the efficiency at each against that at full flow."""
    points = units.part_load if len(units.part_load) > 1 else ((1.0, 1.0),)
    share, efficiency = np.array(points, np.float64).T
    return np.array([share, efficiency / efficiency[-1]])


def steps_of(store: Store, trading: Trading, features: Features) -> Records:
    water, hours, exchanges = features.water or Water(), trading.step_hours, trading.exchanges
    sellable, buyable = (
        sum(getattr(e, f"{s}_limit_mw") for e in exchanges) for s in ("sell", "buy")
    )
    steps = np.empty(trading.steps, STEP)
    steps["gain"] = (water.inflow_mw - water.evaporation_mw) * hours
    steps["release"] = water.min_release_mw * hours
    steps["spill"] = np.maximum(water.inflow_mw, water.min_release_mw) * hours
    steps["sellable"] = np.minimum(store.power_mw * trading.can_generate, sellable) * hours
    pumpable_mw = np.minimum(store.pump_rating_mw * trading.can_pump, buyable)
    steps["buyable"] = pumpable_mw * hours * store.round_trip
    return steps


def products_of(store: Store, trading: Trading, features: Features) -> tuple[Records, Records]:
    """Each step's reserves, dearest first; and which of the plant's reserves each of them is."""
    hours, ceiling_mw = trading.step_hours, store.power_mw + store.pump_rating_mw
    products = np.empty((trading.steps, len(features.reserves)), PRODUCT)
    for product, reserve in zip(products.T, features.reserves, strict=True):
        product["price"], product["upward"] = by_step(reserve.price, trading.steps), reserve.upward
        product["most"] = min(reserve.max_mw, ceiling_mw) * hours
        lifted = 1.0 if reserve.upward else store.round_trip
        product["backing"] = reserve.duration_hours / hours * lifted
    order = np.argsort(-products["price"], axis=1, kind="stable")
    return np.take_along_axis(products, order, axis=1), order
