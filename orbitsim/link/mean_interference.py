"""What each user hears of other regions' schedules, as a mean over their groups and the fading blocks.

A schedule enters through its covariance Q = Σ time share·power·w·wᴴ alone. So the links are found once a slot, and
the interference of any schedule is then the quadratic form E[hᴴQh].
"""

from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Complexes, Floats, Ints
from orbitsim.base.kernel import inlined, kernel
from orbitsim.link.beams import squared
from orbitsim.link.bearings import response
from orbitsim.link.channel import View, look
from orbitsim.link.fading_table import lasting_state
from orbitsim.link.interference import LinkWork, Pairs, hold_links
from orbitsim.link.knowledge import Uncertainty, block_key, fading_moments
from orbitsim.link.schedule import Schedule
from orbitsim.link.shadowing import link_key
from orbitsim.link.vector_channel import Medium
from orbitsim.orbits.vectors import load


class HeardLinks(NamedTuple):
    """From each member of a pair's source to each of its victim's users, [pair, user, member]."""

    mean: Complexes
    power: Floats  # the squared mean and the variance
    leakage: Floats
    reach: Floats  # [..., aim] aᴴv toward the source's aims

    @classmethod
    def empty(cls, pairs: int, users: int, members: int) -> "HeardLinks":
        shape = pairs, users, members
        return cls(np.zeros(shape, complex), np.zeros(shape), np.zeros(shape), np.zeros((*shape, users)))


class Covariance(NamedTuple):
    matrix: Complexes  # [region, member, member, aim, aim]; only the second member up to the first
    radiated_w: Floats  # [region, member]

    @classmethod
    def empty(cls, regions: int, members: int, users: int) -> "Covariance":
        return cls(np.zeros((regions, members, members, users, users), complex), np.zeros((regions, members)))


class CrossWork(NamedTuple):
    links: LinkWork
    held: HeardLinks  # [satellite, user, 1] to the victim at hand


@inlined
def _hold_moments(errors: Uncertainty, view: View, satellite: int, victim: int, work: CrossWork) -> None:
    position = load(view.orbits.position_km[satellite, view.t])
    for user in range(view.ground.user_count[victim]):
        known = work.links.coefficient[satellite, user]
        mean = 0j
        variance = leakage = 0.0
        if known != 0:
            key = link_key(errors.series.key, view.orbits.catalog_number[satellite], victim, user)
            sine = look(position, view.ground.users[victim, user])[1]
            row, amplitude = lasting_state(errors.table, errors.series, key, view.slot, sine)
            mean, variance, leakage = fading_moments(errors, row, block_key(key, view.slot))
            known *= amplitude
        work.held.mean[satellite, user, 0] = mean * known
        work.held.power[satellite, user, 0] = (squared(mean) + variance) * squared(known)
        work.held.leakage[satellite, user, 0] = leakage * squared(known)


@kernel
def find_cross_links(
    medium: Medium,
    errors: Uncertainty,
    view: View,
    aim: np.ndarray,
    pairs: Pairs,
    victims: Ints,
    work: CrossWork,
    out: HeardLinks,
) -> None:
    """`aim` holds each region's bearings, [region, member, aim]."""
    for satellite in range(len(work.links.victim)):
        work.links.victim[satellite] = -1
    for victim in victims:
        for pair in range(pairs.first[victim], pairs.first[victim + 1]):
            source = pairs.source[pair]
            for member in range(view.member.shape[1]):
                satellite = view.member[source, member]
                if satellite >= 0 and work.links.victim[satellite] != victim:
                    hold_links(medium, view, satellite, victim, work.links)
                    _hold_moments(errors, view, satellite, victim, work)
                for user in range(view.ground.user_count[victim]):
                    link = pair, user, member
                    out.power[link] = work.held.power[satellite, user, 0] if satellite >= 0 else 0.0
                    out.leakage[link] = work.held.leakage[satellite, user, 0] if satellite >= 0 else 0.0
                    if out.power[link] > 0:
                        out.mean[link] = work.held.mean[satellite, user, 0]
                        sight = work.links.sight[satellite, user]
                        for k in range(view.ground.user_count[source]):
                            out.reach[pair, user, member, k] = response(medium.optics, sight, aim[source, member, k])


@kernel
def find_covariance(schedule: Schedule, out: Covariance) -> None:
    regions, groups, members, streams, users = schedule.weight.shape
    for region in range(regions):
        for member in range(members):
            out.radiated_w[region, member] = 0.0
            for other in range(member + 1):
                for a in range(users):
                    for b in range(users):
                        out.matrix[region, member, other, a, b] = 0.0
        for group in range(groups):
            weight = schedule.weight[region, group]
            for stream in range(streams):
                power_w = schedule.time_share[region, group] * schedule.power_w[region, group, stream]
                for member in range(members if power_w > 0 else 0):
                    out.radiated_w[region, member] += power_w * schedule.share[region, group, member, stream]
                    for a in range(users):
                        sent = power_w * weight[member, stream, a]
                        for other in range(member + 1 if sent != 0 else 0):
                            for b in range(users):
                                out.matrix[region, member, other, a, b] += sent * weight[other, stream, b].conjugate()


@inlined
def _own_form(matrix: Complexes, reach: Floats, aims: int) -> float:
    """rᵀQr, where Q is Hermitian and r is real."""
    total = 0.0
    for a in range(aims):
        row = 0.5 * matrix[a, a].real * reach[a]
        for b in range(a):
            row += matrix[a, b].real * reach[b]
        total += 2.0 * row * reach[a]
    return total


@inlined
def _cross_form(matrix: Complexes, left: Floats, right: Floats, aims: int) -> complex:
    total = 0j
    for a in range(aims):
        for b in range(aims):
            total += matrix[a, b] * (left[a] * right[b])
    return total


@kernel
def mean_interference(pairs: Pairs, links: HeardLinks, sent: Covariance, user_count: Ints, out_w: Floats) -> None:
    """Add to `out_w` [region, user]."""
    for victim in range(len(user_count)):
        for pair in range(pairs.first[victim], pairs.first[victim + 1]):
            source = pairs.source[pair]
            aims = user_count[source]
            for user in range(user_count[victim]):
                heard_w = 0.0
                for member in range(links.mean.shape[2]):
                    link = pair, user, member
                    heard_w += links.leakage[link] * sent.radiated_w[source, member]
                    if links.power[link] == 0:
                        continue
                    reach = links.reach[pair, user, member]
                    heard_w += links.power[link] * _own_form(sent.matrix[source, member, member], reach, aims)
                    for other in range(member):
                        if links.power[pair, user, other] > 0:
                            matrix = sent.matrix[source, member, other]
                            form = _cross_form(matrix, reach, links.reach[pair, user, other], aims)
                            heard_w += 2.0 * (links.mean[link].conjugate() * links.mean[pair, user, other] * form).real
                out_w[victim, user] += max(0.0, heard_w)
