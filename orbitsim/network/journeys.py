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


class _LinkOrder(NamedTuple):
    inflow_mbps: Floats  # [satellite]
    pending: Ints  # [satellite] its incoming links that are not counted yet
    first_out: Ints  # [satellite] a link that it sends on, or −1
    next_out: Ints  # [link] another with the same sender, or −1
    ready: Ints  # a queue of links


def mean_journeys(wiring: Wiring, link_mbps: Floats, satellites: int) -> Journeys:
    """Traffic mixes at each satellite, so all that leaves it has the mean history of what came in.

    The wiring's costs are delays in ms. A flow of least cost has no loops, so links are taken from gateways outward.
    """
    order = _LinkOrder(
        inflow_mbps=np.zeros(satellites),
        pending=np.zeros(satellites, np.int64),
        first_out=np.full(satellites, -1),
        next_out=np.empty(len(link_mbps), np.int64),
        ready=np.empty(len(link_mbps), np.int64),
    )
    journeys = Journeys(np.zeros(satellites), np.zeros(satellites))
    _mix(wiring, link_mbps, order, journeys)
    return journeys


@kernel
def _mix(wiring: Wiring, link_mbps: Floats, order: _LinkOrder, out: Journeys) -> None:
    count = 0
    for link in range(len(link_mbps)):
        if link_mbps[link] == 0:
            continue
        order.inflow_mbps[wiring.receiver[link]] += link_mbps[link]
        order.pending[wiring.receiver[link]] += 1
        if wiring.sender[link] == GATEWAYS:
            order.ready[count] = link
            count += 1
        else:
            order.next_out[link] = order.first_out[wiring.sender[link]]
            order.first_out[wiring.sender[link]] = link
    done = 0
    while done < count:
        link = order.ready[done]
        done += 1
        sender = wiring.sender[link]
        satellite = wiring.receiver[link]
        share = link_mbps[link] / order.inflow_mbps[satellite]
        out.delay_ms[satellite] += share * wiring.cost[link]
        if sender != GATEWAYS:
            out.delay_ms[satellite] += share * out.delay_ms[sender]
            out.hops[satellite] += share * (out.hops[sender] + 1)
        order.pending[satellite] -= 1
        onward = order.first_out[satellite] if order.pending[satellite] == 0 else -1
        while onward >= 0:
            order.ready[count] = onward
            count += 1
            onward = order.next_out[onward]
