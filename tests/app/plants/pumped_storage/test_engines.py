"""Real plants on the kernel from a case file, and the rules that only HiGHS has."""

from dataclasses import replace

import numpy as np
import pytest

import headrace
from headrace.case.evaluator import Evaluator
from headrace.core.errors import InputError

PRICES = np.random.default_rng(0).normal(40, 35, 36).round().tolist()
SIZE = "power_mw = 1\nstorage_hours = 3\nround_trip = 0.8\n"
UNITS = "units = { count = 2, min_load = 0.4, pumps = 'fixed_speed', start_cost = 2 }\n"
RIVER = "water = { inflow_mw = 0.2, min_release_mw = 0.05 }\nself_discharge_per_day = 0.1\n"
KERNEL = "solver.engine = 'kernel'\n"
REVENUE = "plants.store.revenue"


@pytest.mark.parametrize(
    ("keys", "address", "values", "below"),
    [
        (RIVER, "water.inflow_mw", [0.1, 0.6], 1e-7),
        (RIVER + "cyclic = true\n", "self_discharge_per_day", [0, 0.3], 1e-7),
        ("max_daily_mwh = 3\n", "max_daily_mwh", [2, 5], 2e-4),
        (RIVER + UNITS + KERNEL, "units.start_cost", [1, 9], 3e-3),
    ],
)
def test_each_draw_of_a_batch_equals_an_appraisal_by_highs(
    store_case, keys, address, values, below
):
    case, address = headrace.load_case(store_case(keys, PRICES, SIZE)), f"plants.store.{address}"
    found = headrace.evaluate(case, {address: values}, [REVENUE])[REVENUE]
    for value, revenue in zip(values, found, strict=True):
        solver = {"plants.store.solver": {"engine": "highs", "gap": 0}, address: value}
        optimum = headrace.appraise(case.with_values(solver)).plants["store"].revenue
        assert optimum * (1 - below) <= revenue <= optimum * (1 + 1e-7)


def test_an_approximate_schedule_is_never_called_optimal(store_case):
    result = headrace.appraise(store_case(UNITS + KERNEL, PRICES, SIZE))
    store, (solve,) = result.plants["store"], result.provenance.solver
    assert (store.engine, solve.status) == ("kernel", "feasible")
    assert solve.gap == pytest.approx(store.bound_on_revenue / store.revenue - 1)


def test_a_search_through_the_base_case_keeps_its_gap(store_case):
    evaluator = Evaluator.of(store_case(UNITS + KERNEL, PRICES, SIZE))
    (before,) = headrace.appraise(evaluator).provenance.solver
    evaluator.batch({"plants.store.round_trip": [0.8]}, [REVENUE])
    (after,) = evaluator.provenance().solver
    assert after.gap == before.gap > 0


def test_the_result_says_when_the_grid_leaves_a_cycle_to_highs(store_case, monkeypatch):
    monkeypatch.setattr("headrace.formulations.storage.grid.cycles.LAPS", 0)
    result = headrace.appraise(store_case(UNITS + KERNEL + "cyclic = true\n", PRICES, SIZE))
    assert result.plants["store"].engine == "highs"
    assert any(note.startswith("HiGHS dispatches store where") for note in result.provenance.notes)


def test_a_long_wait_for_highs_says_how_to_get_the_kernel(store_case, monkeypatch, caplog):
    monkeypatch.setattr("headrace.core.progress._LONG_S", 0)
    case = headrace.load_case(store_case(UNITS))
    drawn = {"plants.store.round_trip": {"distribution": "uniform", "min": 0.7, "max": 0.9}}
    for run in (
        lambda: headrace.risk(case.with_values({"uncertain": drawn}), draws=4),
        lambda: headrace.evaluate(case, {"plants.store.round_trip": [0.7, 0.8]}, [REVENUE]),
    ):
        caplog.clear()
        run()
        assert caplog.text.count('plants.store.solver.engine = "kernel"') == 1


def test_a_slow_solve_says_how_to_get_the_kernel_before_it_ends(store_case, monkeypatch, caplog):
    monkeypatch.setattr("headrace.core.progress._SLOW_S", 0)
    monkeypatch.setattr("headrace.plants.storage.running._LONG_SERIES", 0)
    headrace.appraise(store_case(UNITS + KERNEL, PRICES, SIZE))
    assert "so far" not in caplog.text
    headrace.appraise(store_case(UNITS, PRICES, SIZE))
    assert 'so far. With plants.store.solver.engine = "kernel"' in caplog.text


@pytest.mark.parametrize(
    ("keys", "prices", "revenue"),
    [
        ("units = { min_load = 0.5, min_up_hours = 2 }", [100, 20, 0], 50 + 10),
        ("pump_mw = 0\nunits = { min_load = 0.5, min_down_hours = 2 }", [9, -99, 8], 9),
        ("reserves.a = { price_per_mw_hour = 99, max_mw = 0.5, called_share = 0.5 }", [4, 4], 101),
        (
            "reserves.a = { price_per_mw_hour = 200, direction = 'both' }",
            [1, 1],
            4 / 9 + 200 * 5 / 9,
        ),
    ],
)
def test_operating_rules_by_hand(store_case, keys, prices, revenue):
    """The store starts full. Reserve in both directions waits for 4/9 to be sold, and is 5/9."""
    case = store_case(f"start_level = 1\n{keys}", prices)
    found = headrace.appraise(case).plants["store"].revenue
    assert found == pytest.approx(revenue * 8760 / len(prices))


def test_the_kernel_refuses_least_times(store_case):
    case = store_case("units = { min_load = 0.5, min_up_hours = 2 }\n" + KERNEL)
    with pytest.raises(InputError, match=r"kernel cannot .* minimum up or down times"):
        headrace.appraise(case)


@pytest.mark.parametrize("output", [REVENUE, "plants.store.best_24_hours_share"])
def test_the_draws_that_go_to_highs_are_counted(store_case, monkeypatch, output):
    """The first output comes from one batch, and the second from a dispatch for each draw."""
    from headrace.formulations.storage import grid

    on_grid = grid._dispatch
    monkeypatch.setattr(
        grid, "_dispatch", lambda store, *rest: store.round_trip < 0.75 and on_grid(store, *rest)
    )
    evaluator = Evaluator.of(store_case(UNITS + KERNEL, PRICES, SIZE))
    evaluator.batch({"plants.store.round_trip": [0.6, 0.7, 0.8, 0.85, 0.9]}, [output])
    (solve,) = (s for s in evaluator.provenance().solver if s.model.startswith("fallback"))
    assert (solve.status, solve.solves) == ("optimal", 3)


def test_a_risk_whose_draws_go_to_highs_announces_the_wait(store_case, monkeypatch, caplog):
    monkeypatch.setattr("headrace.formulations.storage.grid.cycles.LAPS", 0)
    monkeypatch.setattr("headrace.core.progress._LONG_S", 0)
    monkeypatch.setattr("headrace.plants.storage.running._LONG_SERIES", 0)
    case = headrace.load_case(store_case(UNITS + KERNEL + "cyclic = true\n", PRICES[:8], SIZE))
    drawn = {"plants.store.round_trip": {"distribution": "uniform", "min": 0.7, "max": 0.9}}
    headrace.risk(case.with_values({"uncertain": drawn}), draws=4)
    assert "up to 4 solves" in caplog.text
    headrace.evaluate(case, {"plants.store.round_trip": [0.7, 0.8]}, [REVENUE])
    assert "The kernel leaves 2 draws of a batch to HiGHS" in caplog.text


def test_a_batch_says_that_its_capped_draws_are_not_proven(store_case, monkeypatch):
    from headrace.formulations.storage import kernels

    def loosely_bounded(*problem, solve=kernels.solve):
        found = solve(*problem)
        return replace(found, bound=1.02 * found.totals.revenue)

    monkeypatch.setattr(kernels, "solve", loosely_bounded)
    evaluator = Evaluator.of(store_case("max_daily_mwh = 1\n" + KERNEL, PRICES, SIZE))
    evaluator.batch({"plants.store.max_daily_mwh": [0.5, 1.3]}, [REVENUE])
    (solve,) = evaluator.provenance().solver
    assert (solve.status, solve.gap, solve.solves) == ("feasible", pytest.approx(0.02), 2)


def test_a_search_passes_over_a_point_with_no_schedule(store_case):
    """Below 0.2 MW of inflow the release cannot be met. Above it, all is sold at 50."""
    keys = "pump_mw = 0\nwater = { inflow_mw = 0.9, min_release_mw = 0.2 }\n"
    case, inflow = store_case(keys, [50] * 4), "plants.store.water.inflow_mw"
    with pytest.warns(UserWarning, match="1 of 1 draws are NaN"):
        headrace.evaluate(case, {inflow: [0.1]}, [REVENUE])
    found = headrace.breakeven(case, vary=inflow, target=f"revenue={0.201 * 50 * 8760}")
    assert found.value == pytest.approx(0.201)
