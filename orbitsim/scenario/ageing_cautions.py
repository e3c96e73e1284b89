"""Ageing and charging that are valid settings, but that no real panel or cell shows. The limits are assumptions."""

from orbitsim.scenario.power import Power

USUAL_C_RATE = 1.0  # the most charging power, in capacities an hour, that goes without a warning
_LONGEST_PROJECTION_YEARS = 20.0
_USUAL_LOSSES = {"degradation_per_year": 0.1, "calendar_fade": 0.1, "capacity_fade": 0.5}  # the most that is plausible


def steep_ageing_cautions(power: Power) -> list[str]:
    """A percentage may have been written in place of a share."""
    steep = {key: getattr(power, key) for key, most in _USUAL_LOSSES.items() if getattr(power, key) > most}
    return [
        f"power.{key} = {share:g} is a loss of {100 * share:g}%, far more than is usual. It is a share: for "
        f"{share:g}%, write {share / 100:g}."
        for key, share in steep.items()
    ]


def no_ageing_cautions(power: Power, years: float, from_years: float) -> list[str]:
    """Parts that stay new through a life of at least `from_years`."""
    mends = {}
    if not power.degradation_per_year:
        mends["the panel"] = "power.degradation_per_year (such as 0.02)"
    if not (power.capacity_fade or power.calendar_fade):
        mends["the battery"] = "power.capacity_fade (such as 0.2) and power.calendar_fade (such as 0.026)"
    if not mends or years < from_years:
        return []
    return [
        f"No ageing is set for {' or '.join(mends)}, so the end of life after {years:.3g} years is as good as new, "
        f"which flatters the hardware. Set {', '.join(mends.values())}."
    ]


def projection_cautions(power: Power, life_years: float) -> list[str]:
    """A projected battery life that says more of the default laws than of any cell."""
    has_own_wear = any(
        getattr(power, key) != Power.model_fields[key].default for key in ("cycle_life", "wear_exponent")
    )
    if life_years <= _LONGEST_PROJECTION_YEARS or (has_own_wear and power.calendar_fade):
        return []
    basis = "a battery that does not age with time" if has_own_wear else "the default wear, which is an assumption"
    return [
        f"The projected battery life of {life_years:.0f} years rests on {basis}; few cells last over "
        f"{_LONGEST_PROJECTION_YEARS:g}. Set power.cycle_life and power.calendar_fade from your cell's data."
    ]


def charge_rate_cautions(charge_w: float, capacity_wh: float) -> list[str]:
    """For the battery that is charged fastest for its size."""
    if charge_w <= USUAL_C_RATE * capacity_wh * (1 + 1e-6):
        return []
    return [
        f"A battery of {capacity_wh:,.4g} Wh is charged at up to {charge_w:,.4g} W, a rate of "
        f"{charge_w / capacity_wh:.3g}C. Few cells take over {USUAL_C_RATE:g}C. Set power.max_charge_w and "
        "power.taper from your cell's data, or use a larger battery."
    ]
