"""What a transmitter knows of each link: what changes slowly, and the statistics of the rest.

In one fading block the channel from a satellite to a user is

    h = c·f·(√(1 − e)·a(u + δ) + √e·n)

c is known: path gain, shadowing and carrier phase. f holds fading and phase error. a is the steering vector toward the
user's direction u, which the pointing error δ moves. e is the element error, and n has independent complex normal
entries and a mean square norm of 1.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from orbitsim.base.arrays import Complexes, Floats, Ints
from orbitsim.base.draws import FADING, derive
from orbitsim.base.kernel import inlined, kernel, subroutine
from orbitsim.link.beams import squared
from orbitsim.link.bearings import array_axes, response, set_bearing
from orbitsim.link.channel import Links, Optics, View
from orbitsim.link.fading_table import BLOCKS, FadingTable, first_sample, lasting_state
from orbitsim.link.shadowing import Shadowing, link_key
from orbitsim.link.vector_channel import VectorChannel
from orbitsim.orbits.vectors import Vector, load, minus, unit


def _typical_errors() -> Floats:
    """[block, axis] standard normal points, with their mean and covariance made exact."""
    half = np.random.default_rng(FADING).standard_normal((BLOCKS // 2, 3))
    points = np.vstack([half, -half])
    return np.ascontiguousarray(np.linalg.solve(np.linalg.cholesky(points.T @ points / BLOCKS), points.T).T).round(9)


TYPICAL_ERRORS = _typical_errors()


class Uncertainty(NamedTuple):
    """What changes from one fading block to the next."""

    table: FadingTable
    series: Shadowing  # for the links' lasting states
    ergodic: bool  # a slot holds many blocks; otherwise it is one, which the transmitter knows
    element_error: float
    elements: int
    pointing_error_rad: float


class LinkStatistics(NamedTuple):
    """One slot, [region, member, user].

    A beam w, which has the amplitude s = aᴴw from each member toward a user, has there the mean gain

        |Σ conj(mean)·s|² + Σ variance·|s|² + Σ leakage·‖w‖²
    """

    known: Complexes  # c
    row: Ints  # of the fading table
    key: Ints  # of the draws that score the slot
    mean: Complexes
    variance: Floats
    leakage: Floats
    spread: Floats  # the variance of the link's useful amplitude, over its power
    axes: Floats  # [region, member, along or across, 3] of the array

    @classmethod
    def empty(cls, regions: int, members: int, users: int) -> "LinkStatistics":
        shape = regions, members, users
        return cls(
            known=np.zeros(shape, complex),
            row=np.zeros(shape, np.int64),
            key=np.zeros(shape, np.int64),
            mean=np.zeros(shape, complex),
            variance=np.zeros(shape),
            leakage=np.zeros(shape),
            spread=np.zeros(shape),
            axes=np.zeros((regions, members, 2, 3)),
        )


@inlined
def block_key(link: int, slot: int) -> int:
    return derive(derive(link, -FADING), slot)


@inlined
def fading_moments(errors: Uncertainty, row: int, key: int) -> tuple[complex, float, float]:
    """The mean, variance and leakage of a link with c = 1. In a slot of one block, the mean is that block's draw."""
    table = errors.table
    if not errors.ergodic:
        place = first_sample(key, 0)
        return complex(table.samples[row, 0, place], table.samples[row, 1, place]), 0.0, 0.0
    kept = 1.0 - errors.element_error
    variance = kept * max(0.0, table.power[row] - squared(table.mean[row]))
    return math.sqrt(kept) * table.mean[row], variance, table.power[row] * errors.element_error / errors.elements


@kernel
def find_statistics(errors: Uncertainty, view: View, links: Links, channel: VectorChannel, out: LinkStatistics) -> None:
    """Follows `measure_channel`, and scales its estimate to each link's mean power."""
    regions, members, users = out.known.shape
    for region in range(regions):
        for member in range(members):
            for user in range(users):
                link = region, member, user
                if channel.estimate[link] == 0:
                    out.known[link] = out.mean[link] = 0.0
                    out.variance[link] = out.leakage[link] = out.spread[link] = 0.0
                    continue
                key = link_key(errors.series.key, view.orbits.catalog_number[view.member[region, member]], region, user)
                row, amplitude = lasting_state(errors.table, errors.series, key, view.slot, links.elevation_sine[link])
                out.row[link] = row
                out.key[link] = block_key(key, view.slot)
                mean, variance, leakage = fading_moments(errors, row, out.key[link])
                known = amplitude * channel.actual[link]
                out.known[link] = known
                out.mean[link] = mean * known
                out.variance[link] = variance * squared(known)
                out.leakage[link] = leakage * squared(known)
                out.spread[link] = errors.table.spread[row] if errors.ergodic else 0.0
                channel.estimate[link] *= amplitude * math.sqrt(errors.table.power[row])


@subroutine
def mispoint(optics: Optics, axes: Floats, sight: Any, error: Vector, out: Any) -> None:
    """The bearing at which a satellite whose pointing is off by `error` sees a user."""
    set_bearing(optics, load(axes[0]), load(axes[1]), unit(minus((sight.x, sight.y, sight.z), error)), out)


@kernel
def add_pointing_error(
    optics: Optics, error_rad: float, view: View, channel: VectorChannel, bearing: Any, out: LinkStatistics
) -> None:
    """Make the statistics right for each user's own beam. `bearing` is scratch.

    Half of what that beam loses is taken to fill the nulls of the nearest other beam, as far as the two overlap.
    """
    regions, members, users = out.known.shape
    sights = channel.sight if optics.aims_at_centre else channel.aim
    for region in range(regions):
        for member in range(members):
            satellite = view.member[region, member]
            if satellite < 0:
                continue
            axes = out.axes[region, member]
            position = load(view.orbits.position_km[satellite, view.t])
            along, across = array_axes(position, load(view.orbits.normal[satellite, view.t]))
            axes[0, 0], axes[0, 1], axes[0, 2] = along
            axes[1, 0], axes[1, 1], axes[1, 2] = across
            for user in range(view.ground.user_count[region]):
                link = region, member, user
                first = second = nearest = 0.0
                for z in TYPICAL_ERRORS:
                    mispoint(
                        optics, axes, sights[link], (error_rad * z[0], error_rad * z[1], error_rad * z[2]), bearing[0]
                    )
                    amplitude = response(optics, bearing[0], channel.aim[link])
                    first += amplitude / BLOCKS
                    second += amplitude**2 / BLOCKS
                for other in range(users):
                    nearest = max(nearest, channel.overlap[region, member, user, other] ** 2 * (other != user))
                nominal = max(channel.reach[region, member, user, user] ** 2, 1e-30)
                power = squared(out.mean[link]) + out.variance[link]
                out.mean[link] *= math.sqrt(min(1.0, first**2 / nominal))
                out.variance[link] = max(0.0, power * min(1.0, second / nominal) - squared(out.mean[link]))
                filled = (second - nominal) if second > nominal else 0.5 * nearest * (nominal - second) * second
                out.leakage[link] += power * filled
                out.spread[link] += 1.0 - first**2 / max(second, 1e-30)


@inlined
def mean_gain_of(links: LinkStatistics, region: int, user: int, sent: Complexes, share: Floats) -> float:
    """For a beam's amplitude toward the user and its share of the power, both [member]."""
    field = 0j
    scattered = 0.0
    for member in range(len(sent)):
        field += links.mean[region, member, user].conjugate() * sent[member]
        scattered += links.variance[region, member, user] * squared(sent[member])
        scattered += links.leakage[region, member, user] * share[member]
    return squared(field) + scattered


@kernel
def matched_gains(links: LinkStatistics, view: View, channel: VectorChannel, sent: Complexes, out: Floats) -> None:
    """The mean gain [region, user] of a matched beam with the shares ξ. `sent` is [member] scratch."""
    for region in range(len(out)):
        for user in range(view.ground.user_count[region]):
            for member in range(len(sent)):
                amplitude = math.sqrt(view.share[region, member]) * channel.reach[region, member, user, user]
                sent[member] = amplitude * channel.carrier[region, member, user]
            out[region, user] = mean_gain_of(links, region, user, sent, view.share[region])
