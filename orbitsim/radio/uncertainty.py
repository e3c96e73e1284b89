"""From a scenario's fading and errors to the tables that the kernels take."""

import math
from functools import lru_cache

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.control.plugins import look_up
from orbitsim.link import fading
from orbitsim.link.fading_table import ELEVATIONS_DEG, FadingTable, tabulate
from orbitsim.link.knowledge import Uncertainty
from orbitsim.link.shadowing import Shadowing, make_shadowing
from orbitsim.plan.settle import Plan
from orbitsim.scenario.link_realism import element_error, has_fast_errors

_ANYWHERE = np.zeros(len(ELEVATIONS_DEG))  # for a model that is the same at every elevation


def is_ergodic(plan: Plan) -> bool:
    """Whether a slot's blocks differ, and the transmitter does not know them."""
    link = plan.scenario.link
    return link.channel == "beams" and link.knowledge == "estimate" and has_fast_errors(plan.scenario)


@lru_cache(4)
def _built_in_table(
    name: str, k_db: float, environment: str, band: str, phase_rad: float, coherent: bool
) -> FadingTable:
    def model(elevation_deg: float, uniform: Floats) -> object:
        if name == "3gpp":
            return fading.tr38811(elevation_deg, uniform, environment, band)
        if name == "rician":  # the path gain already holds the line of sight's share
            return 1 + 10 ** (-k_db / 20) * fading.complex_normal(uniform)
        if name:
            return fading.shadowed_rician(
                uniform, *fading.ABDI_STATES.get(name) or fading.abdi_parameters(elevation_deg)
            )
        return np.ones(uniform.shape[1])

    elevations_deg = {
        "3gpp": fading.reference_elevation_deg(ELEVATIONS_DEG),
        "shadowed-rician": ELEVATIONS_DEG.clip(*fading.ABDI_ELEVATIONS_DEG),
    }
    return tabulate(model, elevations_deg.get(name, _ANYWHERE), phase_rad, coherent)  # type: ignore[arg-type]


def _table(plan: Plan) -> FadingTable:
    """A slot of one block has its Rician fading and its phase error from `measure_channel`, and not from here."""
    link = plan.scenario.link
    coherent = plan.scenario.service.cluster_size > 1
    phase_rad = math.radians(link.phase_error_deg) * is_ergodic(plan) * coherent
    name = link.fading_name if link.has_fading_table or is_ergodic(plan) else ""
    if name and (own := look_up("fading", name)):
        return tabulate(own, ELEVATIONS_DEG, phase_rad, coherent)
    band = fading.band_of(link.frequency_ghz)
    return _built_in_table(name, link.rician_k_db, link.environment, band, phase_rad, coherent)


def lasting_series(plan: Plan, links: int) -> Shadowing:
    """The standard processes behind the lasting states, with a memo that suits this many links."""
    return make_shadowing(plan.scenario.seed, 1.0, plan.scenario.link.shadowing_correlation, min(2**18, 4 * links + 1))


def make_uncertainty(plan: Plan) -> Uncertainty:
    link = plan.scenario.link
    links = len(plan.regions) * plan.scenario.service.cluster_size * plan.users
    return Uncertainty(
        table=_table(plan),
        series=lasting_series(plan, links),
        ergodic=is_ergodic(plan),
        element_error=float(element_error(link)),
        elements=link.array_rows * link.array_columns,
        pointing_error_rad=math.radians(link.pointing_error_deg) * is_ergodic(plan),
    )
