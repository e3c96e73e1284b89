"""How far the traffic that reaches each satellite has come."""

from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.kernel import kernel
from orbitsim.network.graph import GATEWAYS, Wiring


class Journeys(NamedTuple):
    """Means over the traffic that enters each satellite, [satellite]; 0 where there is none."""

    delay_ms: Floats  # from the gateways
    hops: Floats  # over lasers


class _Order(NamedTuple):
    pending: Ints  # [satellite] its incoming links that are not counted yet
    first_out: Ints  # [satellite] a link that it sends on, or −1
    next_out: Ints  # [link] another with the same sender, or −1
    ready: Ints  # a queue of links


def mean_journeys(wiring: Wiring, link_mbps: Floats, delay_ms: Floats, satellites: int) -> Journeys:
    """Traffic mixes at each satellite, so all that leaves it has the mean history of what came in.

    `delay_ms` is each link's. A flow of least cost has no loops, so the links can be taken from the gateways outward.
    """
    used = np.flatnonzero(link_mbps > 0)
    receiver = wiring.receiver[used]
    share = link_mbps[used] / np.bincount(receiver, link_mbps[used])[receiver]
    pending = np.bincount(receiver, minlength=satellites)
    order = _Order(pending, np.full(satellites, -1), np.empty_like(used), np.empty_like(used))
    journeys = Journeys(np.zeros(satellites), np.zeros(satellites))
    _mix(wiring.sender[used], receiver, share, delay_ms[used], order, journeys)
    return journeys


@kernel
def _mix(sender: Ints, receiver: Ints, share: Floats, delay_ms: Floats, order: _Order, out: Journeys) -> None:
    count = 0
    for link in range(len(sender)):
        if sender[link] == GATEWAYS:
            order.ready[count] = link
            count += 1
        else:
            order.next_out[link] = order.first_out[sender[link]]
            order.first_out[sender[link]] = link
    done = 0
    while done < count:
        link = order.ready[done]
        done += 1
        satellite = receiver[link]
        out.delay_ms[satellite] += share[link] * delay_ms[link]
        if sender[link] != GATEWAYS:
            out.delay_ms[satellite] += share[link] * out.delay_ms[sender[link]]
            out.hops[satellite] += share[link] * (out.hops[sender[link]] + 1)
        order.pending[satellite] -= 1
        onward = order.first_out[satellite] if order.pending[satellite] == 0 else -1
        while onward >= 0:
            order.ready[count] = onward
            count += 1
            onward = order.next_out[onward]
