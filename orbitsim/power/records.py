"""The records that kernels keep for each satellite: what it is built with, and how its battery stands."""

import numpy as np

ROUNDING_WH = 1e-9  # a level this little under the floor is on it

PLATFORM = np.dtype(
    [
        # As in the settings.
        *((key, "f8") for key in ("capacity_wh", "floor_wh", "initial_wh", "target_wh", "reserve_wh")),
        *((key, "f8") for key in ("solar_w", "harvest_error_w", "bus_w", "circuit_w", "max_rf_w")),
        *((f"{path}_efficiency", "f8") for path in ("direct", "charge", "discharge", "amplifier")),
        ("max_charge_w", "f8"),  # infinite without a limit
        ("max_discharge_w", "f8"),
        ("taper_s", "f8"),  # 0 without a taper
        ("safe_wh", "f8"),  # 0 without a safe mode
        ("resume_wh", "f8"),
        ("wear_exponent", "f8"),
        ("calendar_fade", "f8"),
        # Derived from them.
        ("surplus_gain", "f8"),  # stored for each unit of surplus at the load
        ("shortfall_cost", "f8"),  # drawn for each unit of shortfall at the load
        ("charge_limit_wh", "f8"),  # the most that the battery takes in a slot
        ("discharge_limit_wh", "f8"),  # and gives
        ("taper_left", "f8"),  # the share of what it lacks that a slot's charging must leave; 0 without a taper
        ("has_limits", "i8"),  # whether any of these three is set
        ("fade_per_cycle", "f8"),  # share of the capacity lost for each equivalent full cycle
        ("life_per_cycle", "f8"),  # share of the life used by one
        ("calendar_life", "f8"),  # share of the life used by the first year's calendar ageing
        ("end_slot", "i8"),  # where a lost satellite's books close
    ]
)

# The reasons to be out of service, as bits.
SAFE_MODE = 1
OUTAGE = 2
FAILED = 4

BATTERY = np.dtype(
    [
        ("slot", "i8"),  # the first one not yet run
        ("out_of_service", "i8"),  # the reasons, or 0
        ("level_wh", "f8"),
        ("capacity_wh", "f8"),
        ("silent_wh", "f8"),  # the level of a twin that carries no traffic
        ("moon_wh", "f8"),  # how much higher the level would be without the Moon's shadow
        ("peak_wh", "f8"),  # the highest level so far, as far as it still fits
        # The latest survival level, and what it was found for.
        ("survival_wh", "f8"),
        ("survival_slot", "i8"),
        ("survival_horizon", "i8"),
        # Extremes.
        ("min_wh", "f8"),
        ("min_slot", "i8"),
        ("min_moon_wh", "f8"),  # `moon_wh` at the lowest level
        ("max_wh", "f8"),
        ("max_rise_wh", "f8"),  # the most that it gained in a slot
        ("fall_wh", "f8"),  # the deepest fall from `peak_wh`, which lost capacity is no part of
        ("aged_depth", "f8"),  # the deepest fall, over the capacity left at the time
        ("depth_moon_wh", "f8"),  # `moon_wh` at the bottom of that fall
        ("worn_slot", "i8"),  # where the life was used up, or 0
        # Totals.
        ("harvest_wh", "f8"),
        ("surplus_wh", "f8"),  # the positive balances at the load
        *((f"{key}_wh", "f8") for key in ("charged", "discharge_loss", "consumed", "radio", "network", "shed")),
        ("stored_wh", "f8"),  # what went into the battery
        *((f"{key}_wh", "f8") for key in ("curtailed", "unserved")),
        *((key, "i8") for key in ("violations", "avoidable", "near_slots", "out_slots", "safe_slots")),
    ]
)
