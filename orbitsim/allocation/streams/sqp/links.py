"""One row in the solver's terms. A *link* is a stream at one of its decoders, with gains relative to its noise."""

import math

from orbitsim.allocation.streams.compiled.scratch import LINKS, WIDTH, floats, ints
from orbitsim.allocation.streams.compiled.tree import DecoderTree
from orbitsim.allocation.streams.compiled.vectors import add_scaled, dot, set_scaled
from orbitsim.allocation.streams.problem import StreamProblems, heard_part
from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.kernel import subroutine


class StreamLinks:
    first: Ints = ints(WIDTH)  # [node + 1] a node's links run from its entry to the next
    weakest: Ints = ints(WIDTH)  # [node] the link that set its rate, at the powers last evaluated
    noise: Floats = floats(LINKS)  # noise and interference at those powers
    own: Floats = floats(LINKS)  # the gain of the link's own stream
    heard: Floats = floats(LINKS, WIDTH)  # [link, node] the gains of the streams that interfere


@subroutine
def set_links(links: StreamLinks, tree: DecoderTree, nodes: int, problems: StreamProblems, row: int) -> None:
    gain = problems.gain[row]
    decoders = problems.decoders[row]
    link = 0
    for node in range(nodes):
        stream = tree.stream[node]
        links.first[node] = link
        links.weakest[node] = link
        for user in range(len(gain)):
            if decoders[stream, user]:
                scale = 1.0 / problems.noise_w[row, user]
                links.own[link] = scale * gain[user, stream]
                for k in range(nodes):
                    other = tree.stream[k]
                    part = heard_part(decoders[other, user], stream, other, problems.sic_residual)
                    links.heard[link, k] = part * scale * gain[user, other]
                link += 1
    links.first[nodes] = link


@subroutine
def capacity(sinr: float) -> float:
    """Shannon's ln(1 + SINR), in nat/s/Hz. The plain logarithm is the faster one, and as accurate away from zero."""
    return math.log(1.0 + sinr) if sinr > 0.01 else math.log1p(sinr) if sinr != 0 else 0.0


@subroutine
def sinr_for(rate: float) -> float:
    """The inverse of `capacity`."""
    return math.exp(rate) - 1.0 if rate > 0.01 else math.expm1(rate) if rate != 0 else 0.0


@subroutine
def stream_rates(links: StreamLinks, nodes: int, power_w: Floats, rate: Floats) -> float:
    """Write the rate of each node at these powers, and return their sum.

    A node carries ln(1 + SINR) nat/s/Hz at its weakest link, where SINR = own·p / (1 + Σ heard·p).
    """
    total = 0.0
    for node in range(nodes):
        least = math.inf
        for link in range(links.first[node], links.first[node + 1]):
            noise = 1.0 + dot(links.heard[link], power_w, nodes)
            links.noise[link] = noise
            quality = links.own[link] / noise
            if quality < least:
                least = quality
                links.weakest[node] = link
        rate[node] = capacity(least * power_w[node])
        total += rate[node]
    return total


@subroutine
def least_powers(links: StreamLinks, nodes: int, rate: Floats, system: Floats, power_w: Floats) -> bool:
    """Write the least powers that give each node its rate; False if no powers do.

    Once each node's weakest link is known this is the linear system of power control, p = γ·(1 + heard·p)/own, where γ
    is the SINR that the rate needs. A wrong guess gives powers that are too low, at which the guess is mended.
    """
    for _ in range(links.first[nodes]):
        for node in range(nodes):
            link = links.weakest[node]
            power_w[node] = sinr_for(rate[node]) / links.own[link]
            set_scaled(system[node], -power_w[node], links.heard[link], nodes)
            system[node, node] = 1.0
        if not _eliminate(system, nodes, power_w):
            return False
        settled = True
        for node in range(nodes):
            if links.first[node + 1] - links.first[node] > 1 and rate[node] > 0:
                guess = links.weakest[node]
                most = 0.0
                for link in range(links.first[node], links.first[node + 1]):
                    noise = 1.0 + dot(links.heard[link], power_w, nodes)
                    cost = noise / links.own[link] * (1 + 1e-12 if link == guess else 1.0)
                    if cost > most:
                        most = cost
                        links.weakest[node] = link
                settled &= links.weakest[node] == guess
        if settled:
            break
    return True


@subroutine
def _eliminate(system: Floats, size: int, x: Floats) -> bool:
    """Solve in place. The powers exist just when every pivot is positive, so no rows need be exchanged."""
    for k in range(size):
        if not system[k, k] > 0:
            return False
        inverse = 1.0 / system[k, k]
        for i in range(size):
            factor = -inverse * system[i, k]
            if i != k and factor != 0:
                add_scaled(system[i], factor, system[k], size)
                x[i] += factor * x[k]
    for k in range(size):
        x[k] = max(0.0, x[k] / system[k, k])
    return True
