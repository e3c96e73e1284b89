"""What each user hears of other regions' schedules, as a mean over their groups and the fading blocks.

A schedule enters through its covariance Q = Σ time share·power·w·wᴴ alone. So the links are found once a slot, and
the interference of any schedule is then the quadratic form E[hᴴQh].
"""

from typing import Any, NamedTuple

import numpy as np

from orbitsim.base.arrays import Complexes, Floats, Ints
from orbitsim.base.kernel import inlined, kernel, subroutine
from orbitsim.link.beams import squared
from orbitsim.link.channel import View
from orbitsim.link.cross_links import TILE, Pairs, find_reach, load_tile, measure_tile
from orbitsim.link.fading_table import lasting_state
from orbitsim.link.interference import add_to_victims
from orbitsim.link.knowledge import Uncertainty, block_key, fading_moments
from orbitsim.link.schedule import Schedule
from orbitsim.link.vector_channel import Medium


class HeardLinks(NamedTuple):
    """From each member of a source to its victims' users, [member, link]. Of an absent member, only `reach` is set."""

    mean: Complexes
    power: Floats  # the squared mean and the variance
    leakage: Floats
    reach: Floats  # [member, aim, link] aᴴv toward the source's aims; 0 for none

    @classmethod
    def empty(cls, members: int, users: int, links: int) -> "HeardLinks":
        shape = members, links
        return cls(np.zeros(shape, complex), np.zeros(shape), np.zeros(shape), np.zeros((members, users, links)))


class Covariance(NamedTuple):
    matrix: Complexes  # [region, member, member, aim, aim]; only the second member up to the first
    radiated_w: Floats  # [region, member]

    @classmethod
    def empty(cls, regions: int, members: int, users: int) -> "Covariance":
        return cls(np.zeros((regions, members, members, users, users), complex), np.zeros((regions, members)))


@inlined
def _store_moments(errors: Uncertainty, slot: int, tile: Any, member: int, first: int, out: HeardLinks) -> None:
    for k in range(tile.links):
        known = complex(tile.coefficient[0, k], tile.coefficient[1, k])
        mean = 0j
        variance = leakage = 0.0
        if known != 0:
            row, amplitude = lasting_state(errors.table, errors.series, tile.key[k], slot, tile.elevation_sine[k])
            mean, variance, leakage = fading_moments(errors, row, block_key(tile.key[k], slot))
            known *= amplitude
        out.mean[member, first + k] = mean * known
        out.power[member, first + k] = (squared(mean) + variance) * squared(known)
        out.leakage[member, first + k] = leakage * squared(known)


@kernel
def find_cross_links(
    medium: Medium,
    errors: Uncertainty,
    view: View,
    aim: np.ndarray,
    pairs: Pairs,
    sources: Ints,
    space: np.ndarray,
    out: HeardLinks,
) -> None:
    """`aim` holds each region's bearings, [region, member, aim], and `space` one LINK_TILE."""
    users = view.ground.users.shape[1]
    tile = space[0]
    for source in sources:
        for first in range(pairs.first_link[source], pairs.first_link[source + 1], TILE):
            load_tile(view, pairs, source, first, tile)
            for member, satellite in enumerate(view.member[source]):
                if satellite >= 0:
                    measure_tile(medium, view, satellite, tile)
                    _store_moments(errors, view.slot, tile, member, first, out)
                for user in range(users):
                    is_aimed = satellite >= 0 and user < view.ground.user_count[source]
                    if is_aimed:
                        find_reach(medium.optics, aim[source, member, user], tile)
                    reach = out.reach[member, user, first:]
                    for k in range(tile.links):
                        reach[k] = tile.reach[k] if is_aimed else 0.0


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


@subroutine
def _add_own_form(links: HeardLinks, matrix: Complexes, member: int, first: int, heard_w: Floats) -> None:
    """E[|c|²]·rᵀQr of one member, where Q is Hermitian and the reach r is real."""
    power = links.power[member, first:]
    for a in range(len(matrix)):
        for b in range(a + 1):
            weight = matrix[a, b].real * (1.0 if a == b else 2.0)
            left = links.reach[member, a, first:]
            right = links.reach[member, b, first:]
            for k in range(len(heard_w) if weight != 0 else 0):
                heard_w[k] += weight * power[k] * left[k] * right[k]


@subroutine
def _add_cross_form(links: HeardLinks, matrix: Complexes, member: int, other: int, first: int, heard_w: Floats) -> None:
    """2·Re(conj(E[c])·E[c']·rᵀQr') of two members, whose fading is independent."""
    mean = links.mean[member, first:]
    other_mean = links.mean[other, first:]
    for a in range(len(matrix)):
        for b in range(len(matrix)):
            weight = 2.0 * matrix[a, b]
            left = links.reach[member, a, first:]
            right = links.reach[other, b, first:]
            for k in range(len(heard_w) if weight != 0 else 0):
                heard_w[k] += (mean[k].conjugate() * other_mean[k] * weight).real * left[k] * right[k]


@kernel
def mean_interference(
    pairs: Pairs, user_count: Ints, links: HeardLinks, sent: Covariance, space_w: Floats, out_w: Floats
) -> None:
    """Add to `out_w` [region, user]. `space_w` is [link] scratch."""
    for source in range(len(user_count)):
        first = pairs.first_link[source]
        heard_w = space_w[: pairs.first_link[source + 1] - first]
        for k in range(len(heard_w)):
            heard_w[k] = 0.0
        for member, radiated_w in enumerate(sent.radiated_w[source]):
            if radiated_w == 0:
                continue
            leakage = links.leakage[member, first:]
            for k in range(len(heard_w)):
                heard_w[k] += leakage[k] * radiated_w
            _add_own_form(links, sent.matrix[source, member, member], member, first, heard_w)
            for other in range(member):
                _add_cross_form(links, sent.matrix[source, member, other], member, other, first, heard_w)
        for k in range(len(heard_w)):
            heard_w[k] = max(0.0, heard_w[k])  # in a null, rounding can take the form under zero
        add_to_victims(pairs, user_count, source, heard_w, out_w)
