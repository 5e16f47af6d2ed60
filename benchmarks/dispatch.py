"""Both dispatch engines against PyPSA and highspy, on one plant and the same prices.

    python benchmarks/dispatch.py            every row, in a few minutes
    python benchmarks/dispatch.py units cap  only these rows
    python benchmarks/dispatch.py --year     judge each plant against HiGHS on the whole year

Each time includes building the problem, except where a model is solved again. The engines allow
one mode a step; `peers` says what the others solve.
"""

import argparse
import sys
from dataclasses import replace
from functools import partial
from itertools import cycle

import numpy as np
from harness import best_time, data_folder, peak_mb, print_table, seconds
from peers import STORE, WarmHighs, price_year, pypsa_revenue
from stores import PLANTS, TWO_UNITS, accuracy

import headrace
from headrace.formulations.storage import Features, Trading, dispatch, kernel
from headrace.formulations.storage.draws import dispatch_draws

DRAWS = 15_000
SPREAD = {"market.spread_scale": {"distribution": "uniform", "min": 0.7, "max": 1.3}}
UNCERTAIN = SPREAD | {
    "plants.store.round_trip": {"distribution": "uniform", "min": 0.72, "max": 0.84},
}
UNITS_AND_RIVER = {
    "plants.store.units": {
        "count": 2,
        "min_load": 0.4,
        "pumps": "fixed_speed",
        "start_cost": 1000,
        "pump_start_cost": 1500,
    },
    "plants.store.water": {"inflow_mw": 40},
    "plants.store.solver": {"engine": "kernel"},
    "uncertain": SPREAD
    | {"plants.store.water.inflow_mw": {"distribution": "uniform", "min": 20, "max": 60}},
}


def kernel_time(prices, store=STORE):
    return best_time(lambda: kernel.revenue(store, Trading.at(prices)), repeats=20)


def stretched(prices, scales=(0.8, 1.1, 0.9, 1.2, 1.0)):
    """New prices as a Monte Carlo draws them: each day's spread scaled."""
    daily = np.repeat(prices.reshape(-1, 24).mean(axis=1), 24)
    return daily + np.reshape(scales, (-1, 1)) * (prices - daily)


def time_each(solve, years):
    """The time of one solve, when each has other prices than the one before."""
    turns = cycle(years)
    return best_time(lambda: [solve(next(turns)) for _ in years]) / len(years)


def faster(work, ours, peer, name, target):
    ratio = f"{peer / ours:,.0f} times faster"
    return work, seconds(ours), f"{seconds(peer)}, {name}", ratio, target


def slower(work, ours, peer, name, target):
    return work, seconds(ours), f"{seconds(peer)}, {name}", f"{ours / peer:.2f} of the time", target


def plant_row(plant, prices, pypsa_s, whole_year):
    """A year in a batch of draws with differing prices, on all cores, with its totals."""
    scales = np.random.default_rng(0).uniform(0.7, 1.3, plant.draws)
    trading = Trading.at(stretched(prices, scales))
    options = {"foresight": plant.foresight, "engine": "kernel"}
    batch_s = best_time(lambda: dispatch_draws(trading, plant.store, plant.features, **options))
    row = faster(plant.label, batch_s / plant.draws, pypsa_s, "PyPSA", plant.target)
    return *row[:3], f"{row[3]}; {accuracy(plant, prices, whole_year)}", row[4]


def single_rows(prices, pypsa_s):
    years, warm = stretched(prices), WarmHighs(len(prices))

    def ours(year):
        return kernel.revenue(STORE, Trading.at(year))

    np.testing.assert_allclose(ours(prices), pypsa_revenue(prices), rtol=1e-3)
    yield faster("Kernel, revenue, dk1_2023", kernel_time(prices), pypsa_s, "PyPSA", "2,000 times")
    np.testing.assert_allclose(ours(years[0]), warm.revenue(years[0]), rtol=1e-3)
    times = time_each(ours, years), time_each(warm.revenue, years)
    yield faster("Kernel, revenue, new prices", *times, "warm-started highspy", "10 times")
    victoria = price_year("vic1_2024_hourly")
    np.testing.assert_allclose(ours(victoria), pypsa_revenue(victoria), rtol=1e-3)
    victoria_s = best_time(lambda: pypsa_revenue(victoria), repeats=2, warm_up=False)
    work = "Kernel, revenue, vic1_2024_hourly"
    yield faster(work, kernel_time(victoria), victoria_s, "PyPSA", "1,000 times")
    whole = best_time(lambda: kernel.schedule(STORE, Trading.at(prices)), repeats=20)
    yield faster("Kernel, whole schedule, dk1_2023", whole, pypsa_s, "PyPSA", "")


def pyomo_rows(prices, pypsa_s):
    from headrace.formulations.storage import DispatchModel

    built = best_time(lambda: dispatch(prices, STORE, engine="highs"))
    yield slower("Pyomo engine, dk1_2023", built, pypsa_s, "PyPSA", "at most 1")
    years = np.maximum(stretched(prices), 0)
    model = DispatchModel(years[0], STORE)

    def again(year):
        model.set_prices(year)
        return model.solve().revenue

    np.testing.assert_allclose(again(years[1]), kernel.revenue(STORE, Trading.at(years[1])))
    work = "Pyomo engine, an LP solved again with new prices"
    yield slower(work, time_each(again, years), pypsa_s, "PyPSA", "at most 0.33")


def start_rows(prices, pypsa_s):
    plant, reports = Features(units=TWO_UNITS), []
    dispatch(prices[:168], STORE, plant, gap=0.005)

    def solve():
        reports.append(dispatch(prices, STORE, plant, gap=0.005).report)

    ours = best_time(solve, repeats=2, warm_up=False)
    assert reports[-1].optimal
    work = f"HiGHS from the kernel's schedule, two units, to a proven {reports[-1].gap:.2%}"
    yield slower(work, ours, 5 * pypsa_s, "5 PyPSA solves", "under 1, at 0.5%")


def many_draws(draws=DRAWS, changes=None):
    case = headrace.load_case(data_folder() / "denmark.toml")
    return headrace.risk(case.with_values(changes or {"uncertain": UNCERTAIN}), draws=draws)


def draw_rows(_, pypsa_s):
    work = f"{DRAWS:,} draws, each with its own hourly year"
    many_draws(256)
    ours = best_time(many_draws, repeats=1, warm_up=False)
    yield slower(work, ours, 10 * pypsa_s, "10 PyPSA solves", "under 1")
    yield f"{work}: peak memory", f"{peak_mb(many_draws):,.0f} MB", "", "", "under 1 GB"


def risk_rows(prices, pypsa_s):
    dispatch(prices[:48], STORE, Features(units=TWO_UNITS), engine="kernel")
    ours = best_time(partial(many_draws, 1000, UNITS_AND_RIVER), repeats=1, warm_up=False)
    work = "`risk`, two units and a river, 1,000 draws of spread and inflow"
    yield slower(work, ours, 100 * pypsa_s, "100 PyPSA solves", "under 1")


def plant_time(name, years):
    plant, trading = PLANTS[name], Trading.at(np.tile(price_year("dk1_2023"), years))
    solve = partial(dispatch_draws, trading, plant.store, plant.features, engine="kernel")
    return best_time(solve, repeats=2)


def scaling_rows(prices, _):
    base = kernel_time(prices)
    longer = kernel_time(np.tile(prices, 10))
    yield slower("Kernel, 10 times the steps", longer, base, "one year", "at most 15")
    larger = kernel_time(prices, replace(STORE, storage_hours=1000))
    yield slower("Kernel, 1,000 hours of storage", larger, base, "8 hours", "at most 10")
    for name in ("release", "together"):
        work = f"{PLANTS[name].label}, 10 times the steps"
        yield slower(work, plant_time(name, 10), plant_time(name, 1), "one year", "at most 15")
    yield f"{work}: peak memory", f"{peak_mb(plant_time, name, 10):,.0f} MB", "", "", "under 1 GB"


OTHERS = {
    "single": single_rows,
    "pyomo": pyomo_rows,
    "start": start_rows,
    "draws": draw_rows,
    "risk": risk_rows,
    "scaling": scaling_rows,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("rows", nargs="*", help=", ".join([*PLANTS, *OTHERS]))
    parser.add_argument("--year", action="store_true", help="Judge accuracy on the whole year.")
    asked = parser.parse_args()
    if unknown := set(asked.rows) - {*PLANTS, *OTHERS}:
        parser.error(f"no row is named {', '.join(sorted(unknown))}")
    prices, rows = price_year("dk1_2023"), []
    for name in asked.rows or [*PLANTS, *OTHERS]:
        # Timed beside each row, since a shared machine's speed drifts within minutes.
        done, pypsa_s = len(rows), best_time(lambda: pypsa_revenue(prices), warm_up=not rows)
        if name in PLANTS:
            rows.append(plant_row(PLANTS[name], prices, pypsa_s, asked.year))
        else:
            rows += OTHERS[name](prices, pypsa_s)
        for row in rows[done:]:
            print(f"{name}: {row[1]}, {row[3]}", file=sys.stderr)
    print_table(rows)


if __name__ == "__main__":
    main()
