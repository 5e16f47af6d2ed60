"""The plants that `dispatch.py` times, and how near the kernel comes to the optimum of each."""

from dataclasses import dataclass, replace

from peers import STORE

from headrace.formulations.storage import (
    DispatchModel,
    Features,
    Foresight,
    Head,
    Reserve,
    Store,
    Trading,
    Units,
    Water,
    dispatch,
)
from headrace.formulations.storage.draws import dispatch_draws

TWO_UNITS = Units(2, min_load=0.4, pump_min_load=1, start_cost=1000, pump_start_cost=1500)
RIVER, HEAD = Water(inflow_mw=40), Head(swing=0.1, friction=0.02)
RESERVE = (Reserve("up", price=10, max_mw=150),)
SIMPLE = Features()

# Where no optimum is known, HiGHS solves these steps: four weeks of May, with negative prices.
SAMPLE = slice(120 * 24, 148 * 24)


@dataclass(frozen=True)
class Plant:
    """`optimum` is that of dk1_2023, calculated apart from this project."""

    label: str
    target: str
    draws: int
    features: Features = SIMPLE
    store: Store = STORE
    foresight: Foresight | None = None
    optimum: float | None = None


PLANTS = {
    "simple": Plant("Simple store", "10,000 times; exact", 2048, optimum=59_658_221),
    "inflow": Plant(
        "Inflow and spill", "1,000 times; exact", 512, Features(RIVER), optimum=93_149_540
    ),
    "release": Plant(
        "Inflow, spill, evaporation and a minimum release",
        "1,000 times; exact",
        256,
        Features(replace(RIVER, evaporation_mw=2, min_release_mw=10)),
    ),
    "large": Plant(
        "The same, with 200 hours of storage",
        "",
        32,
        Features(replace(RIVER, evaporation_mw=2, min_release_mw=10)),
        replace(STORE, storage_hours=200),
    ),
    "leak": Plant(
        "Self-discharge",
        "1,000 times; exact",
        512,
        store=replace(STORE, self_discharge_per_day=0.02),
        optimum=58_339_587,
    ),
    "cyclic": Plant("Cyclic", "300 times; exact", 512, Features(cyclic=True), optimum=59_658_221),
    "seasonal": Plant(
        "Cyclic, with 1,000 hours of storage",
        "",
        32,
        Features(cyclic=True),
        replace(STORE, storage_hours=1000),
    ),
    "rolling": Plant(
        "Rolling horizon, 48 hours, planned daily", "300 times", 256, foresight=Foresight(48, 24)
    ),
    "day_ahead": Plant("Day-ahead operator", "", 128, foresight=Foresight(operator="day_ahead")),
    "past_only": Plant("Past-only operator", "", 128, foresight=Foresight(operator="past_only")),
    "cap": Plant(
        "A battery held to 365 cycles a year",
        "100 times; 0.05%",
        128,
        Features(max_output_mwh=365 * 400),
        Store(100, 4, 0.88),
        optimum=10_041_881,
    ),
    "daily": Plant("Cap on a day's output", "100 times; 0.05%", 64, Features(max_daily_mwh=2800)),
    "reserve": Plant("Reserve", "30 times; 0.3%", 32, Features(reserves=RESERVE)),
    "head": Plant("Head and friction", "15 times; 0.3%", 32, Features(head=HEAD)),
    "units": Plant(
        "Two units with minimum load, fixed-speed pumps and start costs",
        "15 times; 0.3%",
        32,
        Features(units=TWO_UNITS),
        optimum=57_060_005.5,
    ),
    "together": Plant(
        "Units, head, inflow and reserve",
        "5 times; above HiGHS",
        32,
        Features(RIVER, TWO_UNITS, HEAD, RESERVE),
    ),
}


def accuracy(plant, prices, whole_year):
    """The kernel's revenue against the optimum or, with none known, against HiGHS on its own.

    With a varying head, HiGHS's schedule counts for what it earns in the exact physics.
    """
    known = plant.optimum is not None
    if not (known or whole_year):
        prices = prices[SAMPLE]
    problem, sight = (plant.store, plant.features), plant.foresight
    found = dispatch_draws(Trading.at(prices), *problem, foresight=sight, engine="kernel")
    if known:
        best, name = plant.optimum, "the optimum"
    else:
        limit_s = 100 if whole_year else 15
        if sight:
            outcome = dispatch(prices, *problem, foresight=sight, engine="highs", gap=1e-7)
        else:
            outcome = DispatchModel(prices, *problem).solve(gap=1e-7, time_limit_s=limit_s)
        best = outcome.replay.revenue if outcome.replay else outcome.revenue
        name = f"HiGHS after {limit_s} s" if outcome.report.status == "time_limit" else "HiGHS"
        name += "" if whole_year else " on four weeks"
    share = found.totals.revenue[0] / best - 1
    if abs(share) < 5e-7:
        return f"equals {name}"
    return f"{abs(share):.4%} {'above' if share > 0 else 'below'} {name}"
