"""What the transmitter knows of a slot's channel, by each channel model."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from orbitsim.link.budget import from_db
from orbitsim.link.channel import Links, View
from orbitsim.link.scalar_channel import cluster_gains, gains_at_ranges
from orbitsim.link.shadowed_links import ShadowedLinks
from orbitsim.link.shadowing import Shadowing, make_shadowing
from orbitsim.link.vector_channel import Medium, VectorChannel, measure_channel
from orbitsim.plan.ground import impairing_optics, make_optics, make_radio, synthetic_range_km
from orbitsim.plan.settle import Plan
from orbitsim.radio.records import Estimate

Estimator = Callable[[View], Estimate]

_PAGE = 96  # slots of synthetic ranges that are computed together


def make_medium(plan: Plan) -> Medium:
    link = plan.scenario.link
    return Medium(
        radio=make_radio(plan.scenario),
        optics=make_optics(link),
        shadowing=_shadowing(plan),
        wavelength_km=link.wavelength_km,
        scatter=math.sqrt(from_db(-link.rician_k_db)) * (link.fading_name == "rician"),
        phase_error_rad=math.radians(link.phase_error_deg),
    )


def _shadowing(plan: Plan) -> Shadowing:
    scenario = plan.scenario
    seats = len(plan.regions) * scenario.service.cluster_size
    satellites = len(plan.catalog_numbers)
    by_satellite = scenario.service.regions_per_satellite == 1 and satellites <= 20 * seats
    places = (satellites if by_satellite else seats) * plan.users
    shadowing = make_shadowing(scenario.seed, scenario.link.shadowing_db, scenario.link.shadowing_correlation, places)
    return shadowing._replace(by_satellite=by_satellite)


def _no_links(plan: Plan) -> Links:
    shape = len(plan.regions), plan.scenario.service.cluster_size, plan.users
    return Links(np.full(shape, np.nan), np.full(shape, np.nan), np.full((shape[0], plan.users), np.nan))


def _copied(links: Links) -> Links:
    return Links(links.range_km.copy(), links.elevation_sine.copy(), links.gain.copy())


class ScalarEstimator:
    """The paper's channel: all of a user's streams share one coherent gain."""

    def __init__(self, plan: Plan) -> None:
        self._radio = make_radio(plan.scenario)
        self._optics = impairing_optics(plan.scenario)
        self._no_links = _no_links(plan)
        self._shadowing = ShadowedLinks.of(_shadowing(plan), self._no_links.range_km.size)

    def __call__(self, view: View) -> Estimate:
        links = _copied(self._no_links)
        cluster_gains(self._radio, self._optics, view, self._shadowing, links)
        return Estimate(links)


class SyntheticEstimator(ScalarEstimator):
    """On the trajectory inferred from the paper's results, which has ranges alone and |aᴴv| = 1."""

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self._ranges = lru_cache(1)(lambda page: synthetic_range_km(plan, page * _PAGE + np.arange(_PAGE)))

    def __call__(self, view: View) -> Estimate:
        links = _copied(self._no_links)
        links.range_km[0] = self._ranges(view.slot // _PAGE)[view.slot % _PAGE]
        gains_at_ranges(self._radio, view, self._shadowing, links)
        return Estimate(links)


class VectorEstimator:
    """The channel that the antennas really give. `Links.gain` is that of a matched beam."""

    def __init__(self, plan: Plan) -> None:
        self._medium = make_medium(plan)
        self._no_links = _no_links(plan)
        self._vectors = VectorChannel.empty(*self._no_links.range_km.shape)

    def __call__(self, view: View) -> Estimate:
        links = _copied(self._no_links)
        measure_channel(self._medium, view, links, self._vectors)
        return Estimate(links, self._vectors)
