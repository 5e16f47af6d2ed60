"""One step back in time where the value of stored energy is not concave.

A curve is a list of segments from the lowest level up, so moving part of it sideways costs
nothing, and every slope but a jump's stays exactly the price that it came from.
"""

from headrace.formulations.compiled import helper, inlined
from headrace.formulations.storage.kernel.records import NO_ROOM, SLIVER, Records

# Values closer than this share of capacity x price are equal.
TIE = 1e-14


@inlined
def tie_of(step: Records, capacity: float) -> float:
    """The difference of value that rounding may make in this step."""
    most = 0.0
    for k in range(len(step)):
        most = max(most, abs(step[k]["slope"]) if step[k]["mwh"] > 0.0 else 0.0)
    return TIE * capacity * most


@helper
def or_pumping(
    other: Records, window: Records, step: Records, jump: float, scratch: Records, capacity: float
) -> int:
    """Write max(other, value if pumping) to scratch[0]. Both begin as the window does."""
    sides, lead, cost, tie = len(step) // 2, 0.0, jump, tie_of(step, capacity)
    count = after_offers(window, step[sides:], scratch[2], scratch[0], tie)
    if count == NO_ROOM or 2 * (len(other) + count) + 3 > len(scratch[0]):
        return NO_ROOM
    for k in range(sides, 2 * sides):
        lead += step[k]["mwh"]
        cost += step[k]["mwh"] * step[k]["slope"]
    sliver = SLIVER * (capacity + lead)
    return _upper_envelope(scratch[2][:count], other, lead, cost, scratch[0], tie, sliver)


@inlined
def after_offers(curve: Records, offers: Records, out: Records, spare: Records, tie: float) -> int:
    """The curve one step earlier, for a store that may take any part of each of these offers."""
    count, left = len(curve), 0
    for k in range(len(offers)):
        left += offers[k]["mwh"] > 0.0
    for k in range(len(offers)):
        if left == 0 and k == 0:
            left = 1
        elif offers[k]["mwh"] <= 0.0:
            continue
        if 2 * count + 2 > len(out):
            return NO_ROOM
        target = out if left % 2 else spare
        left -= 1
        count = widen(curve, offers[k]["slope"], offers[k]["mwh"], target, tie)
        curve = target[:count]
    return count


@helper
def widen(curve: Records, price: float, mwh: float, out: Records, tie: float) -> int:
    """max over 0 <= x <= mwh of curve(s - x) + price * x, written to `out`.

    Less price * s, this is a sliding maximum. Each peak becomes a plateau `mwh` wide, and each
    valley is cut off at the height where it is `mwh` wide.
    """
    count, rising, owed, i = 0, True, 0.0, 0
    while i < len(curve):
        slope, width = curve[i]["slope"], curve[i]["mwh"]
        if rising and slope < price:
            count, owed = _append_across_valley(out, count, price, mwh, price, owed, tie)
            rising = False
        elif not rising and slope > price:
            rising, owed = True, mwh
        count, owed = _append_across_valley(out, count, slope, width, price, owed, tie)
        i, side = i + 1, 1.0 if rising else -1.0
        while owed <= 0.0 and i < len(curve) and side * (curve[i]["slope"] - price) > 0.0:
            out[count] = curve[i]
            count, i = count + 1, i + 1
    if rising:
        count, owed = _append_across_valley(out, count, price, mwh, price, owed, tie)
    return count


@inlined
def _append_across_valley(
    out: Records, count: int, slope: float, width: float, price: float, owed: float, tie: float
) -> tuple[int, float]:
    """Append a segment, first cutting `owed` MWh from it and from the end of `out` together.

    Both sides of the valley lose the same height. Returns the new count and what is still owed.
    """
    while owed > 0.0 and width > 0.0 and count > 0:
        last = out[count - 1]
        fall, rise = price - last["slope"], slope - price
        share = 1.0 if fall <= 0.0 else rise / (rise + fall)
        if share * owed > last["mwh"] and share * width > (1.0 - share) * last["mwh"]:
            cut = last["mwh"] / share
            width -= cut - last["mwh"]
            count -= 1
        else:
            cut = owed if (1.0 - share) * owed < width else width / (1.0 - share)
            width = width - (1.0 - share) * cut if cut == owed else 0.0
            last["mwh"] -= share * cut
            if last["mwh"] * (fall + rise) <= tie:
                width += last["mwh"]
                count -= 1
        owed -= cut
    return append(out, count, slope, width, tie), owed


@helper
def _upper_envelope(
    pumping: Records,
    generating: Records,
    lead: float,
    cost: float,
    out: Records,
    tie: float,
    sliver: float,
) -> int:
    """The higher of two curves. `pumping` begins `lead` MWh further left, and `cost` lower.

    If `generating` begins above it, the value jumps there. That becomes a steep `sliver`.
    """
    count, i, ahead, used = 0, 0, -cost, 0.0
    while i < len(pumping) and lead > 0.0:
        slope, used = pumping[i]["slope"], min(pumping[i]["mwh"], lead)
        count, ahead, lead = append(out, count, slope, used, tie), ahead + slope * used, lead - used
        if used == pumping[i]["mwh"]:
            i, used = i + 1, 0.0
    pumps = ahead >= -tie
    if not pumps:
        count = _end_with_jump(out, count, -ahead, sliver)
    j, other_used = 0, 0.0
    while i < len(pumping) and j < len(generating):
        slope, other = pumping[i]["slope"], generating[j]["slope"]
        width, other_width = pumping[i]["mwh"] - used, generating[j]["mwh"] - other_used
        span = rest = min(width, other_width)
        after = ahead + (slope - other) * span
        if (-after if pumps else after) > tie:
            crossing = max(span * ahead / (ahead - after), 0.0)
            count = append(out, count, slope if pumps else other, crossing, tie)
            pumps, rest = not pumps, span - crossing
        count, ahead = append(out, count, slope if pumps else other, rest, tie), after
        if width <= other_width:
            i, used, other_used = i + 1, 0.0, other_used + span
        else:
            j, used, other_used = j + 1, used + span, 0.0
    for k in range(j, len(generating)):
        count = append(out, count, generating[k]["slope"], generating[k]["mwh"] - other_used, tie)
        other_used = 0.0
    return count


@helper
def _end_with_jump(out: Records, count: int, rise: float, sliver: float) -> int:
    """Make the last `sliver` of a curve one segment, which ends higher by `rise`."""
    width = 0.0
    while count > 0 and width < sliver:
        last = out[count - 1]
        part = min(last["mwh"], sliver - width)
        rise, width, last["mwh"] = rise + last["slope"] * part, width + part, last["mwh"] - part
        if last["mwh"] > 0.0:
            break
        count -= 1
    return append(out, count, rise / width, width, 0.0) if width > 0.0 else count


@inlined
def append(out: Records, count: int, slope: float, mwh: float, tie: float) -> int:
    """Add a segment. It joins the last one if that changes the value by no more than `tie`."""
    if count > 0 and abs(slope - out[count - 1]["slope"]) * mwh <= tie:
        out[count - 1]["mwh"] += mwh
    elif mwh > 0.0:
        out[count]["slope"], out[count]["mwh"] = slope, mwh
        count += 1
    return count
