"""Radio settings of different tables that cannot go together."""

from orbitsim.allocation.schemes import SCALAR_SCHEMES
from orbitsim.base.errors import InputError
from orbitsim.control.plugins import option
from orbitsim.link.stream_layout import BEAM_SCHEMES, MAX_BEAM_USERS
from orbitsim.scenario.constellation import ConstellationSettings
from orbitsim.scenario.control import Control
from orbitsim.scenario.link import Link
from orbitsim.scenario.service import Cities, ServiceSettings
from orbitsim.scenario.traffic import has_demand

_BEAMS_ONLY = ("fading", "interference")  # effects that the scalar channel cannot model


def check_radio(constellation: ConstellationSettings, service: ServiceSettings, link: Link, control: Control) -> None:
    if isinstance(link.shares, list) and len(link.shares) != service.cluster_size:
        raise ValueError(f"link.shares has {len(link.shares)} values. Give one for each of service.cluster_size.")
    if link.atmosphere and service.lowest_mask_deg < 5:
        raise ValueError(
            "link.atmosphere holds down to 5°. Raise service.min_elevation_deg, and each region's own, to 5 or more."
        )
    if constellation.synthetic and (link.mispoints or link.atmosphere or link.scan_loss_exponent or link.dish_size):
        raise ValueError(
            "constellation.synthetic has ranges but no directions, so pointing, dishes, scan loss and "
            "atmosphere cannot apply. Leave them at their defaults, or use real orbits."
        )
    if link.channel == "beams":
        _check_beams(constellation, service, link)
    elif unused := [key for key in _BEAMS_ONLY if getattr(link, key)]:
        raise ValueError(f'link.{unused[0]} needs a beam for each stream. Set link.channel = "beams", or remove it.')
    listed = service.regions if isinstance(service.regions, list) else []
    if clash := next((one for one in listed if link.interference and (one.colour or 0) >= link.reuse), None):
        raise ValueError(f"a region has colour {clash.colour}, and colours count from 0. Set link.reuse above it.")
    if (
        control.utility == "demand"
        and service.regions
        and not (isinstance(service.regions, Cities) or has_demand(listed))
    ):
        raise ValueError('control.utility = "demand" needs demand. Give the regions demand_mbps or population.')


def _check_beams(constellation: ConstellationSettings, service: ServiceSettings, link: Link) -> None:
    if constellation.synthetic:
        raise ValueError("constellation.synthetic has no directions to form beams in. Use real orbits.")
    if link.interference and service.mode == "fixed":
        raise ValueError("fixed mode has one region, which nothing interferes with. Turn link.interference off.")
    if link.shares != "computed" and link.beamformer in ("rzf", "optimised"):
        raise ValueError(f'{link.beamformer} finds its own shares. Remove link.shares, or set link.beamformer = "mrt".')
    regions = service.regions if isinstance(service.regions, list) else []
    users = max((len(one.terminals or ()) or one.users or service.users for one in regions), default=service.users)
    if users > MAX_BEAM_USERS:
        raise ValueError(
            f"{users} users in a region are over the limit of {MAX_BEAM_USERS} for beams. "
            "Split it, or use the scalar channel."
        )


def check_scheme(link: Link, control: Control, is_users_own: bool) -> None:
    name = control.scheme
    if is_users_own:
        if link.channel == "beams":
            raise InputError(f"your scheme {name!r} takes one gain for each user. For beams, register a transmitter.")
        if link.modem != "shannon":
            raise InputError(
                f"your scheme {name!r} states its own rates, and not who decodes what, so no modem can be applied to "
                'it. Remove link.modem, or use register_transmitter with link.channel = "beams".'
            )
        if (control.utility != "ee" or control.fixed_power_w is not None) and not option("scheme", name, "general"):
            raise InputError(
                f"the scheme {name!r} is yours, and sets its own aim. Remove utility and fixed_power_w, or register it "
                "with general=True."
            )
        return
    if link.channel == "beams" and name not in BEAM_SCHEMES:
        raise InputError(
            f"{name!r} is one of the paper's restricted schemes, which split the power of one gain and cannot use "
            f"beams. Choose from: {', '.join(BEAM_SCHEMES)}."
        )
    if link.channel == "scalar" and name in BEAM_SCHEMES and name not in SCALAR_SCHEMES:
        raise InputError(
            f"{name!r} separates users by their beams, but on the scalar channel all streams share one gain. "
            'Set link.channel = "beams".'
        )
