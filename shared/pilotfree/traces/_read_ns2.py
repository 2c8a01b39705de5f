"""Reads ns-2 movement files, whose lines are orders to move and not samples of position."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from pilotfree.core._errors import InputError
from pilotfree.traces._cells import quoted
from pilotfree.traces._samples import Dialect, Samples

MAX_ORDERS = 5_000_000
SIGNATURE = re.compile(r"^[^#\n]{0,80}\$node_\([^)\n]*\)\s+set", re.MULTILINE | re.IGNORECASE)

_ORDER = re.compile(
    r"""(?:\$ns_?\s+at\s+(?P<time>\S+)\s+["{]\s*)?\\?\$node_\((?P<node>[^)]+)\)\s+
        (?: set\s+(?P<axis>[XYZ])_\s+(?P<value>[^\s"};]+)
          | setdest\s+(?P<x>\S+)\s+(?P<y>\S+)\s+(?P<speed>[^\s"};]+) )
        (?(time)\s*["}])\s*(?:;?\s*\#.*|;)?""",
    re.VERBOSE | re.IGNORECASE,
)
_INSTANT_S = 1e-6


class _Order(NamedTuple):
    """Drive to (x, y) at a speed, or, with no speed, be put at whichever of x and y is given."""

    time_s: float
    line: int
    x: float | None
    y: float | None
    speed: float | None


class _Waypoint(NamedTuple):
    line: int
    leg: int  # goes up each time the node is put somewhere else
    time_s: float
    x: float
    y: float


def read_ns2(lines: Iterable[str], samples: Samples) -> Dialect:
    # Plain tuples and arrays, unlike millions of named tuples, cost the garbage collector nothing.
    orders: dict[str, list[tuple]] = defaultdict(list)
    for count, (node, order) in enumerate(_orders(lines, samples)):
        if count >= MAX_ORDERS:
            raise InputError(f"{samples.path}: over the limit of {MAX_ORDERS:,} ns-2 orders")
        orders[node].append(tuple(order))
    routes = {  # each is [field of a waypoint, waypoint]
        node: np.array(_drive(samples.path, node, [*map(_Order._make, orders.pop(node))])).T
        for node in list(orders)
    }
    # A node that has arrived stays where it is, until the last one has.
    end_s = max((time[-1] for _, _, time, _, _ in routes.values()), default=0.0)
    samples.margin_s = math.inf
    for node, route in routes.items():
        last = _Waypoint(*route[:, -1])
        if last.time_s < end_s - _INSTANT_S:
            route = np.column_stack([route, last._replace(time_s=end_s)])
        numbers, legs, time, x, y = route
        samples.add(numbers.tolist(), [node] * len(time), (time, x, y), bearers=legs.tolist())
    return Dialect("ns-2 movements", units="m", waypoints=True)


def _orders(lines: Iterable[str], samples: Samples) -> Iterator[tuple[str, _Order]]:
    for line, text in enumerate(map(str.strip, lines), 1):
        if not text or text.startswith("#") or "god_" in text:
            continue
        match = _ORDER.fullmatch(text)
        if match is None and not SIGNATURE.match(text):
            samples.skip("it is not a movement", line)
            continue
        try:
            if match is None:
                raise ValueError
            node, axis = match["node"].strip(), (match["axis"] or "").upper()
            time, speed = float(match["time"] or 0), float(match["speed"] or 0)
            x, y = float(match["x"] or match["value"]), float(match["y"] or match["value"])
            if not (time >= 0 and speed >= 0 and time + speed + abs(x) + abs(y) < 1e12):
                raise ValueError
        except ValueError:
            raise InputError(
                f"{samples.path}, line {line}: {quoted(text)} is not a valid ns-2 movement"
            ) from None
        if not axis:
            yield node, _Order(time, line, x, y, speed)
        elif axis != "Z":
            yield (
                node,
                _Order(time, line, x if axis == "X" else None, y if axis == "Y" else None, None),
            )


def _drive(path: str, node: str, orders: list[_Order]) -> list[_Waypoint]:
    """Carry out one node's orders. A new one takes over from wherever the node has got to."""
    orders.sort(key=lambda order: (order.time_s, order.speed is not None, order.line))
    route = [_Waypoint(orders[0].line, 0, orders[0].time_s, math.nan, math.nan)]
    for order, following in zip(orders, [*orders[1:], None], strict=True):
        here = route[-1]
        if order.time_s > here.time_s + _INSTANT_S:
            here = here._replace(line=order.line, time_s=order.time_s)
            if math.isnan(here.x + here.y):
                route.pop()
            route.append(here)
        x, y = here.x if order.x is None else order.x, here.y if order.y is None else order.y
        if order.speed is None:
            if len(route) == 1 or route[-2].leg != here.leg:
                route[-1] = here._replace(x=x, y=y)
            elif (x, y) != (here.x, here.y):
                route.append(here._replace(leg=here.leg + 1, x=x, y=y))
            continue
        distance = math.hypot(x - here.x, y - here.y)
        if math.isnan(distance):
            raise InputError(
                f"{path}, line {order.line}: node {quoted(node)} moves before its X_ and Y_ are set"
            )
        needed_s = distance / order.speed if order.speed else 0.0
        moving_s = min(needed_s, following.time_s - here.time_s) if following else needed_s
        if moving_s > _INSTANT_S:
            share = moving_s / needed_s
            x, y = here.x + share * (x - here.x), here.y + share * (y - here.y)
            route.append(_Waypoint(order.line, here.leg, here.time_s + moving_s, x, y))
    return route
