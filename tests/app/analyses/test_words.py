"""Results call a plant by its label, and what it does by its own word."""

from importlib.resources import files

import pytest

import headrace

STARTERS = sorted(file.name for file in files("headrace.cases").joinpath("starters").iterdir())
NET = "lcos_without_pumping_per_mwh"


def stores(*types):
    keys = {"power_mw": 10, "storage_hours": 2, "round_trip": 0.8, "capex_per_kw": 500}
    plants = {
        f"unit{i}": keys | {"type": kind, "life_years": 5, "label": f"the store no. {i}"}
        for i, kind in enumerate(types)
    }
    case = {"format": 1, "currency": "EUR", "finance": {"discount_rate": 0.05}, "plants": plants}
    return headrace.load_case(case | {"market": {"prices": "synthetic"}})


@pytest.mark.parametrize("name", STARTERS)
def test_every_plant_of_a_starter_has_a_label(name):
    case = headrace.load_case(str(files("headrace.cases") / "starters" / name))
    assert all(plant.label for plant in case.plants.values())


@pytest.mark.parametrize(
    ("types", "word"),
    [
        (["battery"], "charging"),
        (["pumped_storage"], "pumping"),
        (["pumped_storage", "battery"], "pumping or charging"),
    ],
)
def test_the_net_lcos_names_what_is_left_out_and_keeps_its_key(types, word):
    result = headrace.appraise(stores(*types))
    rows = [row for row in result.table("indicators")["figure"] if row.startswith("LCOS ")]
    assert rows == [f"LCOS without {word}"]
    assert NET in result.to_json()["plants"]["unit0"]


def test_captions_use_the_label_and_keys_the_name():
    case = stores("battery", "pumped_storage")
    charts = headrace.appraise(case).named_charts()
    assert charts["unit0_cash_flow"].title == "Cash flow of the store no. 0"
    assert [c.title for c in charts.values() if "unit" in c.title + c.fold] == []
    vary = ["plants.unit0.capex_per_kw=400,500", "plants.unit0.power_mw=5,10"]
    (chart,) = headrace.sweep(case, vary=vary, output=NET).charts
    assert chart.title.startswith("LCOS without charging of the store no. 0, by ")
    assert chart.note == "Each line is one power of the store no. 0."
