"""Routings: what it costs to send over each link. Among the flows that deliver the most, the cheapest is taken."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.errors import InputError
from orbitsim.network.graph import Wiring
from orbitsim.network.relays import Relays

_PRICE_MS = 100.0  # of a link's energy at a satellite that is heading for half of its usable charge
_LEAST_MARGIN = 0.01  # of the usable charge, which bounds the price
_LEAST_COST = 1e-12  # of the greatest: a loop of links that cost nothing could carry traffic in circles


@dataclass(frozen=True)
class NetworkLinks:
    """The links that are up in a slot. Arrays have an entry for each link, and a laser has one for each direction.

    Attributes:
        sender: the index of the satellite that sends, or −1 for a gateway.
        receiver: the index of the satellite that receives.
        delay_ms: one way, at the speed of light.
        capacity_mbps: what the link can carry, after rain.
        idle_w: what it draws at each of its satellites while it carries anything.
        w_per_gbps: what it draws there on top of that.
        relays: the satellites' batteries, as `Relays`, which `sender` and `receiver` index.
    """

    sender: Ints
    receiver: Ints
    delay_ms: Floats
    capacity_mbps: Floats
    idle_w: Floats
    w_per_gbps: Floats
    relays: Relays


Routing = Callable[[NetworkLinks], ArrayLike]
"""Returns each link's cost."""


def shortest(links: NetworkLinks) -> Floats:
    return links.delay_ms


def battery_aware(links: NetworkLinks) -> Floats:
    """The delay, plus what a link draws at each of its satellites times that satellite's price.

    The price is 100 ms · (1 − m) / m. The margin m is the share of its usable charge that would be left at the bottom
    of the coming eclipse, were it silent until then. A full battery in sunlight spills energy, so its price is 0. Draws
    are those at 1 Gbit/s, as shares of the greatest.
    """
    relays = links.relays
    usable_wh = np.maximum(relays.capacity_wh - relays.floor_wh, 1e-9)
    margin = ((relays.battery_wh - relays.survival_wh()) / usable_wh).clip(_LEAST_MARGIN, 1.0)
    is_spilling = (relays.battery_wh >= relays.capacity_wh) & (relays.forecast_w()[:, 0] > 0)
    price_ms = np.append(np.where(is_spilling, 0.0, _PRICE_MS * (1 - margin) / margin), 0.0)  # a gateway's is last
    draw_w = links.idle_w + links.w_per_gbps
    return links.delay_ms + (price_ms[links.sender] + price_ms[links.receiver]) * (draw_w / (draw_w.max() or 1.0))


def costed(wiring: Wiring, routing: Routing, relays: Relays) -> Wiring:
    """The links with the routing's costs in place of their delays. An infinite cost bars a link."""
    if routing is shortest or not len(wiring.sender):
        return wiring
    links = NetworkLinks(
        sender=wiring.sender.copy(),
        receiver=wiring.receiver.copy(),
        delay_ms=wiring.cost.copy(),
        capacity_mbps=wiring.capacity_mbps.copy(),
        idle_w=wiring.idle_w.copy(),
        w_per_gbps=1e3 * wiring.w_per_mbps,
        relays=relays,
    )
    cost = _checked(routing(links), len(wiring.sender), relays.slot)
    if (is_barred := cost == np.inf).any():
        wiring = wiring._replace(capacity_mbps=np.where(is_barred, 0.0, wiring.capacity_mbps))
        cost = np.where(is_barred, 0.0, cost)
    return wiring._replace(cost=np.maximum(cost, _LEAST_COST * (cost.max() or 1.0)))


def _checked(given: ArrayLike, links: int, slot: int) -> Floats:
    with suppress(TypeError, ValueError):
        cost = np.broadcast_to(np.asarray(given, float), links)
        if cost.min() >= 0:
            return cost
    raise InputError(
        f"the routing must return a cost of 0 or more for each link, and no NaN. Slot {slot} has {links:,} links."
    )


ROUTINGS: dict[str, Routing] = {"shortest": shortest, "battery-aware": battery_aware}
