"""Which of the link's idealisations a scenario removes, and warnings where those that it keeps would flatter."""

import math
from typing import Any

from orbitsim.link.fading import ABDI_ELEVATIONS_DEG, band_of
from orbitsim.link.stream_layout import BEAM_SCHEMES
from orbitsim.scenario.applies import When

_REMOVES_STREAMS = ("rsma", "multilayer-rsma", "optimal-noma")
_SHARED_BEAM_PCT = 5.0
_BANDS_GHZ = {"S": (1.5, 4.0), "Ka": (17.0, 40.0)}


def has_own_transmitter(scenario: Any) -> bool:
    return scenario.link.channel == "beams" and scenario.control.scheme not in BEAM_SCHEMES


def sends_schedules(scenario: Any) -> bool:
    """Whether what is sent is a `Schedule`, which is then scored. Otherwise the solver's own rates stand."""
    link = scenario.link
    if link.channel != "beams" or link.modem != "shannon":
        return link.modem != "shannon"
    leaves_residue = link.sic_residual > 0 and scenario.control.scheme in _REMOVES_STREAMS
    is_unsure = link.knowledge == "estimate" or link.has_fading_table
    return is_unsure or leaves_residue or takes_turns(scenario)


def takes_turns(scenario: Any) -> bool:
    """Whether a region may have several groups, with the limits on amplifiers and flux holding in each."""
    return scenario.link.channel == "beams" and (scenario.control.scheduling or has_own_transmitter(scenario))


ESTIMATE = When('`link.knowledge` is "estimate"', lambda s: s.link.knowledge == "estimate")
BUILT_IN_TRANSMITTER = When("`control.scheme` is not a registered transmitter", lambda s: not has_own_transmitter(s))
REMOVES_STREAMS = When(
    '`control.scheme` has users remove streams, as "rsma" does',
    lambda s: s.control.scheme in _REMOVES_STREAMS or has_own_transmitter(s),
)
SEVERAL_BEAMS = When(
    '`control.scheduling` is on and the scheme is not "tdma", or it is a registered transmitter',
    lambda s: takes_turns(s) and s.control.scheme != "tdma",
)


def has_fast_errors(scenario: Any) -> bool:
    link = scenario.link
    out_of_phase = link.phase_error_deg > 0 and scenario.service.cluster_size > 1
    return bool(link.fading or out_of_phase or link.pointing_error_deg or element_error(link))


def element_error(link: Any) -> float:
    return link.element_error if link.knowledge == "estimate" and link.antenna == "array" else 0.0


RANDOM_BLOCKS = When("there is fading, or a phase, pointing or element error", has_fast_errors)


def realism_cautions(scenario: Any, shared_beam_pct: float) -> list[str]:
    """`shared_beam_pct` is the share of user-slots in which another user of the region was inside the user's beam."""
    link = scenario.link
    control = scenario.control
    found = _past_shannon(link)
    if link.channel != "beams":
        return found
    out_of_phase = link.phase_error_deg > 0 and scenario.service.cluster_size > 1
    if link.knowledge == "realised" and (link.fading or out_of_phase):
        errors = " and ".join(["fading"] * bool(link.fading) + ["phase error"] * out_of_phase)
        found.append(
            f"Powers and rates are set from the realised {errors}, which no satellite can know, so these results "
            'flatter the link. Set link.knowledge = "estimate".'
        )
    if control.scheme == "sdma" and not control.scheduling and shared_beam_pct >= _SHARED_BEAM_PCT:
        found.append(
            f"sdma serves all users at once, though {shared_beam_pct:.0f}% of them share a beam with another. That "
            "flatters any scheme that it is compared with. Set control.scheduling = true."
        )
    band = band_of(link.frequency_ghz)
    if link.fading == "3gpp" and not _BANDS_GHZ[band][0] <= link.frequency_ghz <= _BANDS_GHZ[band][1]:
        found.append(f"TR 38.811 has no tables for {link.frequency_ghz:g} GHz. Those of the {band} band are used.")
    if link.fading == "shadowed-rician" and scenario.service.lowest_mask_deg < ABDI_ELEVATIONS_DEG[0]:
        found.append(
            f"The shadowed-Rician fit holds down to {ABDI_ELEVATIONS_DEG[0]:g}°, and lower links get the fading of "
            "that elevation. Raise service.min_elevation_deg."
        )
    return found


def _past_shannon(link: Any) -> list[str]:
    modes = link.modem if isinstance(link.modem, list) else []
    if not (wrong := [one for one in modes if one.bit_per_symbol > math.log2(1 + 10 ** (one.esn0_db / 10))]):
        return []
    return [
        f"A mode of link.modem carries {wrong[0].bit_per_symbol:g} bits a symbol at {wrong[0].esn0_db:g} dB, which is "
        "more than Shannon's limit. Give Es/N0, not Eb/N0, and the bits after coding."
    ]
