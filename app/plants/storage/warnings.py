"""What a reader must know before relying on a dispatch."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from math import inf

from headrace.formulations.storage import Outcome
from headrace.formulations.storage.response import MovedOutcome
from headrace.plants.storage.keys import StoreKeys
from headrace.project.market import Market
from headrace.project.market.moving import responds
from headrace.project.plant import Plant


def overstated(name: str, assumed: Iterable[str], cures: Iterable[str]) -> str:
    """That a revenue rests on these assumptions, and the settings that replace them."""
    return (
        f"The revenue of {name} assumes {' and '.join(assumed)}, so a real plant would earn less. "
        f"Set {' and '.join(cures)}."
    )


def assumption_warnings(
    plant: StoreKeys, name: str, market: Market | None, plants: Mapping[str, Plant]
) -> Iterator[str]:
    """Where the revenue is that of a store which nobody can own, with the keys that change it."""
    places = market.places() if market else {}
    assumed, cures = [], []
    # A pattern is the same every day, so there is nothing to foresee. Nor with no storage.
    known = plant.behind is None and all(place.pattern for place in places.values())
    known |= isinstance(plant.storage_hours, float) and plant.storage_hours == 0
    if plant.foresight is None and plant.strategy == "optimal" and not known:
        assumed.append("perfect foresight")
        cures.append(f'plants.{name}.foresight.operator = "day_ahead"')
    if fixed := [address for address, place in places.items() if place.response is None]:
        where = "" if len(fixed) == len(places) else f" in {' or '.join(fixed)}"
        assumed.append(f"no effect on prices{where}")
        cures += [f"{address}.response.slope_per_gw" for address in fixed]
    if assumed:
        yield overstated(name, assumed, cures)
    stores = [
        key for key, other in plants.items() if other.heeds_market_limits and not other.hosts_stores
    ]
    if responds(market) and len(stores) > 1:
        yield (
            f"Each store ({', '.join(stores)}) moves the prices as if the others were not built. "
            "If several are, they earn less: put the others in market.rivals."
        )


def dispatch_warnings(outcomes: Sequence[Outcome], name: str) -> Iterator[str]:
    """A sentence for each way in which the schedules of a plant's years fall short of exact."""
    if stopped := [o.report for o in outcomes if o.report.status == "time_limit"]:
        gaps = [report.gap for report in stopped if report.gap is not None]
        bounded = len(gaps) == len(stopped)
        bound = f" The optimum is at most {max(gaps):.3%} higher." if bounded else ""
        yield (
            f"The dispatch of {name} stopped at its time limit, so its schedule is the best found "
            f"and not a proven optimum.{bound} Allow more time or a wider gap."
        )
    unproven = [o.report for o in outcomes if o.engine == "kernel" and o.perfect is None]
    if gaps := [report.gap or inf for report in unproven if report.status == "feasible"]:
        bound = "" if max(gaps) == inf else f" The optimum is at most {max(gaps):.2%} higher."
        yield f"The kernel's schedule for {name} is feasible, but not a proven optimum.{bound}"
    if shares := [share for o in outcomes if (share := o.captured_share) is not None]:
        proven = all(o.perfect is None or o.perfect.optimal for o in outcomes)
        best = "" if proven else ", as far as that was solved"
        span = " to ".join(dict.fromkeys(f"{share:.2%}" for share in (min(shares), max(shares))))
        captures = f"{name} captures {span} of what perfect foresight earns"
        moving = " when both move the price" if isinstance(outcomes[0], MovedOutcome) else ""
        yield f"With limited foresight, {captures}{moving}{best}."
    if replays := [o.replay for o in outcomes if o.replay is not None]:
        replay = max(replays, key=lambda each: abs(each.revenue_error))
        more = "more" if replay.revenue_error > 0 else "less"
        yield (
            f"The dispatch of {name} approximates head and efficiency. It shows "
            f"{abs(replay.revenue_error):.3%} {more} revenue than its flows of water earn under "
            f"the exact physics, and its power is at most {replay.power_error_mw:.3g} MW off."
        )
    if moved := [o for o in outcomes if isinstance(o, MovedOutcome)]:
        worst = max(moved, key=lambda outcome: outcome.error_share)
        paid = f"Its own trades move the prices that {name} is paid."
        short = f"at most {worst.error_share:.3%} of what it maximises"
        if worst.tranches is None and worst.perfect:
            yield f"{paid} Its plans need no piecewise-linear form."
        elif worst.tranches is None:
            cure = "" if worst.report.optimal else " Raise solver.tranches for a closer bound."
            yield f"{paid} Its dispatch needs no piecewise-linear form, and misses {short}.{cure}"
        else:
            yield (
                f"{paid} It plans on a piecewise-linear form of {worst.tranches} tranches, which "
                f"costs {short}, and is paid the exact price. Raise solver.tranches for less."
            )
