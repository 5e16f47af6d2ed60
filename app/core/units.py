"""Units, read from the ends of names, and numbers written for people."""

import math
import re
from collections.abc import Mapping
from numbers import Integral, Real

FRACTION = "fraction"
"""The unit of rates and shares. They are stored as fractions and shown as percentages."""

# The first of these that ends a name gives its unit. "¤" stands for the case's currency.
_ENDINGS = {
    "per_kw_year": "¤/kW-year",
    "per_mw_year": "¤/MW-year",
    "per_mw_hour": "¤/MW-h",
    "per_kw_m": "¤/kW-m",
    "per_kw_month": "¤/kW-month",
    "btu_per_kwh": "Btu/kWh",
    "kg_per_mmbtu": "kg/MMBtu",
    "t_per_mwh": "t/MWh",
    "mw_per_hour": "MW/h",
    "m3_per_year|m3_year": "m³/year",
    "mm_per_day|mm_day": "mm/day",
    "mm_per_year|mm_year": "mm/year",
    "t_per_year|t_year": "t/year",
    "mwh_per_year|mwh_year": "MWh/year",
    "hours_per_day": "h/day",
    "hours_per_year": "h/year",
    "days_per_year": "days/year",
    "cycles_per_year": "cycles/year",
    "share_per_year|share_per_1000_cycles": FRACTION,
    "per_kwh": "¤/kWh",
    "per_mwh": "¤/MWh",
    "per_kw": "¤/kW",
    "per_mw": "¤/MW",
    "per_gw": "¤/MWh per GW",
    "per_mmbtu": "¤/MMBtu",
    "per_m3": "¤/m³",
    "per_m2": "¤/m²",
    "per_km": "¤/km",
    "per_m": "¤/m",
    "per_t": "¤/t",
    "per_year": "¤/year",
    "kg_m3": "kg/m³",
    "m3_s": "m³/s",
    "w_m2": "W/m²",
    "m_s": "m/s",
    "gwh": "GWh",
    "mwh": "MWh",
    "kwh": "kWh",
    "mw": "MW",
    "kw": "kW",
    "km3": "km³",
    "km2": "km²",
    "km": "km",
    "m3": "m³",
    "m2": "m²",
    "mm": "mm",
    "m": "m",
    "t": "t",
    "rpm": "rpm",
    "deg": "°",
    "hpa": "hPa",
    "c": "°C",
    "years": "years",
    "hours": "h",
    "days": "days",
    "months": "months",
    "irr|mirr|eirr|rate|share|round_trip|efficiency|capacity_factor|availability|escalation"
    "|degradation|wacc|gap|probability|inflation"
    "|coverage|losses|profile|cost_of_equity|credit": FRACTION,
    "price": "¤/MWh",
    "annual_npv": "¤/year",
    "npv|revenue|cost|capital|capex|budget|sales|purchases|benefit|cash_flow|amount": "¤",
}
_UNITS = {f"_{end}": unit for ends, unit in _ENDINGS.items() for end in ends.split("|")}
# A plant gives these for a year. Elsewhere they are sums over a file or a life.
_YEARLY_OUTPUTS = ("revenue", "system_benefit")
# Tables whose keys users name, so that the key says nothing of the unit.
_HOLDERS = {
    "escalation": FRACTION,
    "losses": FRACTION,
    "costs": "¤/year",
    "revenues": "¤/year",
    "capital": "¤",
}
# Tables that only group other tables, and add nothing to a name.
_UNSPOKEN = {"pattern", "others", "seasons", "fuels", "loans", "reserves", "resource", "contracts"}
# Keys that do not read as a quantity once their unit is gone.
_NAMED = {
    "pump_mw": "Pump rating",
    "construction_years": "Construction time",
    "storage_hours": "Storage",
    "max_cycles_per_year": "Cap on cycles",
}
_ACRONYMS = {"npv", "irr", "mirr", "eirr", "lcoe", "lcos", "dscr", "llcr", "wacc", "co2"}
_SPELLED = {
    "om": "O&M",
    "capex": "capital cost",
    "cvar": "CVaR",
    "weibull": "Weibull",
    "p50": "P50",
    "p75": "P75",
    "p90": "P90",
}


def unit_of(address: str, currency: str = "") -> str:
    """The unit that the last part of an address names or, failing that, the part before it.

    So an item of a table or a list takes the unit of its holder: `escalation.fuel` is a fraction.
    """
    parts = address.split(".")
    if parts[0] == "plants" and len(parts) == 3 and parts[2].endswith(_YEARLY_OUTPUTS):
        return f"{currency or 'currency'}/year"
    if parts[0] in ("plants", "scenarios"):
        parts = parts[2:]
    if len(parts) > 1 and parts[-2] in _HOLDERS:
        return _HOLDERS[parts[-2]].replace("¤", currency or "currency")
    for part in reversed(parts[-2:]):
        if ending := _ending(part):
            return _UNITS[ending].replace("¤", currency or "currency")
    return ""


def _ending(name: str) -> str:
    return next(filter(f"_{name}".endswith, _UNITS), "")


def label_of(name: str) -> str:
    """A key in words, without its unit: `lcoe_per_mwh` is "LCOE"."""
    if not re.fullmatch(r"[a-z0-9_]+", name):
        return name
    ending = _ending(name)
    if _UNITS.get(ending) not in (FRACTION, "¤") and not name.endswith(("price", "npv")):
        name = name.removesuffix(ending) or name
    words = [w.upper() if w in _ACRONYMS else _SPELLED.get(w, w) for w in name.split("_")]
    return capitalised(" ".join(words).replace("benefit cost", "benefit-cost"))


def name_of(address: str, labels: Mapping[str, str] | None = None) -> str:
    """An address in words: `plants.store.capex_per_kw` is "Capital cost of store".

    `labels` has what to call a plant, by its name.
    """
    first, *rest = address.split(".")
    if not rest or not re.fullmatch(r"[a-z_]+", first):
        return label_of(address)
    if first == "breakeven":
        return "Break-even"
    plant = rest.pop(0) if first == "plants" and len(rest) > 1 else ""
    called = {"*": "every plant", **(labels or {})}
    owner = plant and f" of {called.get(plant, plant)}"
    *holders, key = rest
    if holders and holders[-1] in _HOLDERS:
        return f"{label_of(holders[-1])} ({key.replace('_', ' ')}){owner}"
    if key.isdigit() and holders:
        key, holders = holders[-1], [*holders[:-1], f"item {key}"]
    label = label_of(key)
    if key in _NAMED:
        label = _NAMED[key]
    elif key.endswith("_hours"):
        label += " hours"
    elif first == "market" and key.endswith("_per_mwh") and "price" not in key:
        label += " price"
    within = ", ".join(holder for holder in holders if holder not in _UNSPOKEN).replace("_", " ")
    return label + (f" ({within})" if within else "") + owner


def in_sentence(name: str) -> str:
    """A name with its first letter in lower case, unless it starts with an acronym."""
    return name if name[:2].isupper() else name[:1].lower() + name[1:]


def capitalised(name: str) -> str:
    """A name with its first letter in upper case, and the rest as they are."""
    return name[:1].upper() + name[1:]


def with_unit(name: str, unit: str) -> str:
    """The label of a chart's axis."""
    return f"{capitalised(name)} ({unit or 'no unit'})"


def format_number(value: object, unit: str = "") -> str:
    """A number at a precision for reading, with no unit but "%". A missing one is "none"."""
    if value is None:
        return "none"
    if isinstance(value, bool) or not isinstance(value, Real):
        return str(value)
    number = float(value) + 0.0
    if not math.isfinite(number):
        return "none"
    if unit == FRACTION:
        return f"{number * 100:.2g}%" if 1e-6 <= abs(number) < 1e-4 else f"{number:z.2%}"
    if isinstance(value, Integral) or abs(number) >= 1e4:
        return f"{number:,.0f}"
    if abs(number) >= 100:
        return f"{number:,.1f}".removesuffix(".0")
    return f"{number:.4g}"


def format_value(value: float | None, unit: str = "") -> str:
    """A number and its unit for a sentence: "5.70%", "-29.73 M EUR", "1,431.4 EUR/kW"."""
    if value is None or not math.isfinite(value):
        return "none"
    if unit == FRACTION:
        return format_number(value, unit)
    size, word = (1e9, "bn") if abs(value) >= 1e9 else (1e6, "M")
    number = f"{value / size:,.2f} {word}" if abs(value) >= size else format_number(value)
    return f"{number} {unit}".strip()
