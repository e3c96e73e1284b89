"""The least battery and the least panel that hold the floor under the worst-case harvest."""

import math
from typing import Any

from orbitsim.base.arrays import Floats
from orbitsim.base.kernel import kernel

MAX_PANEL_W = 1e9
_PANEL_TOLERANCE = 1e-7


def deepest_discharge(
    exposure: Floats, spec: Any, solar_w: float, load_w: float, slot_h: float, start_wh: float
) -> tuple[float, int]:
    """How far under full the battery ever gets (Wh) from `start_wh` under full, and at which slot's start."""
    charge_h = slot_h * spec["charge_efficiency"]
    return _deepest(exposure, charge_h * solar_w, charge_h * spec["harvest_error_w"], slot_h * load_w, start_wh)


@kernel
def _deepest(exposure: Floats, solar_wh: float, error_wh: float, load_wh: float, start_wh: float) -> tuple[float, int]:
    depth, deepest, when = start_wh, start_wh, 0
    for t in range(len(exposure)):
        depth += load_wh - max(0.0, solar_wh * exposure[t] - error_wh)
        if depth < 0:
            depth = 0.0
        elif depth > deepest:
            deepest, when = depth, t + 1
    return deepest, when


def least_panel_w(exposure: Floats, spec: Any, load_w: float, slot_h: float) -> tuple[float, int]:
    """The least panel power for the platform's own battery, and the slot that decides it.

    Infinite where no panel helps, because one eclipse drains more than the battery holds.
    """
    usable_wh, start_wh = (spec["capacity_wh"] - spec[key] for key in ("floor_wh", "initial_wh"))

    def discharge(solar_w: float) -> tuple[float, int]:
        return deepest_discharge(exposure, spec, solar_w, load_w, slot_h, start_wh)

    if (best := discharge(MAX_PANEL_W))[0] > usable_wh:
        return math.inf, best[1]
    if (failing := discharge(0.0))[0] <= usable_wh:
        return 0.0, failing[1]
    low, high = 0.0, MAX_PANEL_W
    while high - low > _PANEL_TOLERANCE * high:
        middle = min((low + high) / 2, 2 * max(low, load_w))
        if (trial := discharge(middle))[0] <= usable_wh:
            high = middle
        else:
            low, failing = middle, trial
    return high, failing[1]
