"""What relaying draws: a link that carries f Mbit/s takes idle_w + w_per_mbps·f at each satellite, and else sleeps."""

import numpy as np

from orbitsim.base.arrays import Bools, Floats, Ints
from orbitsim.base.kernel import inlined, kernel
from orbitsim.network.graph import GATEWAYS, Graph, Wiring, is_twin

ACCOUNT = np.dtype(  # one for each satellite, and a last one without limit, which GATEWAYS indexes
    [
        ("left_w", "f8"),  # of its budget
        # Of the path at hand.
        ("w_per_mbps", "f8"),
        ("waking_w", "f8"),
        ("gate", "i8"),  # the arc to close if its energy runs out
    ]
)


@inlined
def link_draw_w(wiring: Wiring, link: int, mbps: float) -> float:
    return wiring.idle_w[link] + wiring.w_per_mbps[link] * mbps if mbps > 0 else 0.0


def draws_w(wiring: Wiring, link_mbps: Floats, satellites: int) -> Floats:
    """What each satellite's links draw."""
    out = np.zeros(satellites)
    _add_draws(wiring, link_mbps, out)
    return out


@kernel
def _add_draws(wiring: Wiring, link_mbps: Floats, out: Floats) -> None:
    for link in range(len(link_mbps)):
        if link_mbps[link] > 0:
            draw_w = link_draw_w(wiring, link, link_mbps[link])
            out[wiring.receiver[link]] += draw_w
            if wiring.sender[link] != GATEWAYS:
                out[wiring.sender[link]] += draw_w


def wake_links(wiring: Wiring, budget_w: Floats, choices: list[tuple[Bools, float]]) -> Bools:
    """A set of links that can all be awake at once.

    Each choice in turn offers some links, and the share of each budget that idle power may reach with them.
    """
    is_awake = np.zeros(len(wiring.sender), bool)
    idle_w = np.zeros(len(budget_w) + 1)
    for offered, share in choices:
        _wake(wiring, offered, np.append(share * budget_w, np.inf), idle_w, is_awake)
    return is_awake


@kernel
def _wake(wiring: Wiring, offered: Bools, most_w: Floats, idle_w: Floats, is_awake: Bools) -> None:
    for link in range(len(offered)):
        a = wiring.sender[link]
        b = wiring.receiver[link]
        left_w = min(most_w[a] - idle_w[a], most_w[b] - idle_w[b])
        if offered[link] and not is_awake[link] and wiring.idle_w[link] <= left_w:
            is_awake[link] = True
            idle_w[a] += wiring.idle_w[link]
            idle_w[b] += wiring.idle_w[link]


@inlined
def affordable_mbps(wiring: Wiring, graph: Graph, accounts: np.ndarray, path: Ints) -> tuple[float, int]:
    """The most that a path's satellites can pay to send along it, and the arc that must close then (−1 for none).

    `path` lists its arcs from the source on.
    """
    arcs = graph.arcs
    for arc in path:
        account = accounts[graph.nodes[arcs[arc].head].satellite]
        account.w_per_mbps = 0.0
        account.waking_w = 0.0
        account.gate = -1
    for arc in path:
        link = arc // 2
        if link >= len(wiring.sender):  # from an inlet to its outlet, or back
            if not is_twin(arc):
                accounts[graph.nodes[arcs[arc].head].satellite].gate = arc
            continue
        for satellite in (wiring.sender[link], wiring.receiver[link]):
            if satellite == GATEWAYS:
                continue
            account = accounts[satellite]
            if is_twin(arc):
                account.w_per_mbps -= wiring.w_per_mbps[link]
                continue
            account.w_per_mbps += wiring.w_per_mbps[link]
            if account.gate < 0:
                account.gate = arc
            if arcs[arc + 1].spare_mbps == 0:
                account.waking_w += wiring.idle_w[link]
                if account.waking_w > max(0.0, account.left_w):
                    return 0.0, arc
    most_mbps = np.inf
    gate = -1
    for arc in path:
        account = accounts[graph.nodes[arcs[arc].head].satellite]
        if account.w_per_mbps > 0 and (account.left_w - account.waking_w) / account.w_per_mbps < most_mbps:
            most_mbps = (account.left_w - account.waking_w) / account.w_per_mbps
            gate = account.gate
    return most_mbps, gate
