"""The worst-case power budget: the orbits that decide the panel and the battery, term by term."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.power.sizing import Mission, least_size, orbit_weights
from orbitsim.studies.fleet_sizing import Sized, Sizing, margin_pct

MINUTES_IN_HOUR = 60.0


class BudgetCase(NamedTuple):
    """Some slots of one satellite, with the panel that was sized for them."""

    sized: Sized
    mission: Mission
    solar_w: float
    slot: int | None  # the deciding one; None for the whole window
    first: int
    weights: Floats  # of the slots from `first` in every mean
    is_lasting: bool = False  # whether it is at end of life throughout, and without the Moon

    @property
    def slots(self) -> slice:
        return slice(self.first, self.first + len(self.weights))

    def mean(self, series: Floats) -> float:
        """Of a series over the whole mission."""
        return float(self.weights @ series[self.slots])

    def discharge_wh(self, solar_w: float) -> float:
        """The most that the battery gets under full here."""
        return float(self.mission.depths_wh(solar_w)[self.first : self.slots.stop + 1].max())


def budget_cases(sizing: Sizing) -> dict[str, BudgetCase]:
    worst = sizing.worst
    slots = len(worst.case.mission.load_w)
    return {
        "panel_case": _panel_case(sizing.largest_panel),
        "battery_case": _orbit_before(worst, worst.case.mission, worst.solar_w, worst.deepest_slot),
        "whole_window": BudgetCase(worst, worst.case.mission, worst.solar_w, None, 0, np.full(slots, 1 / slots)),
    }


def _panel_case(sized: Sized) -> BudgetCase:
    """Where no panel is enough, the scenario's own shows what is missing."""
    mission = sized.case.whole_cycles
    solar_w = float(mission.spec["solar_w"]) if sized.row["solar_w"] is None else sized.panel.solar_w
    if sized.panel.solar_w > sized.panel.lasting_w:
        return _orbit_before(sized, mission, solar_w, sized.panel.slot)
    lasting = replace(mission, exposure=mission.lasting_exposure, load_w=mission.lasting_load_w)
    weights = mission.cycle_weights()
    first = sized.panel.slot - (len(weights) - 1) // 2
    return BudgetCase(sized, lasting, solar_w, sized.panel.slot, first, weights, is_lasting=True)


def _orbit_before(sized: Sized, mission: Mission, solar_w: float, slot: int) -> BudgetCase:
    weights = orbit_weights(mission.orbit_slots, len(mission.load_w))[::-1]
    return BudgetCase(sized, mission, solar_w, slot, max(0, slot - len(weights)), weights)


def eclipse_minutes(case: BudgetCase) -> float:
    """In one orbit, by the Earth."""
    sunlit = case.sized.case.sunlit + case.sized.case.moon_sunlit
    return (1.0 - case.mean(sunlit)) * case.mission.orbit_slots * case.mission.slot_h * MINUTES_IN_HOUR


def _sure_w(case: BudgetCase, solar_w: float) -> Floats:
    return np.maximum(0.0, solar_w * case.mission.exposure[case.slots] - case.mission.spec["harvest_error_w"])


def harvest_steps_w(case: BudgetCase) -> list[float]:
    """What is left of the panel's power after eclipses, pointing, degradation and the harvest error, in turn."""
    light = case.sized.case
    shares = (
        light.sunlit + light.moon_sunlit * case.is_lasting,
        light.new_exposure + light.new_moon_exposure * case.is_lasting,
        case.mission.exposure,
    )
    return [*(case.solar_w * case.mean(share) for share in shares), float(case.weights @ _sure_w(case, case.solar_w))]


def path_losses_w(case: BudgetCase, solar_w: float) -> dict[str, float]:
    """Losses on the energy that flows. The battery is charged only with what puts back its discharge."""
    spec = case.mission.spec
    load_w = case.mission.load_w[case.slots]
    sure_w = _sure_w(case, solar_w)
    fed_w = np.minimum(sure_w, load_w / spec["direct_efficiency"])
    drawn_w = case.weights @ (load_w - spec["direct_efficiency"] * fed_w) / spec["discharge_efficiency"]
    refused_w = case.weights @ np.maximum(0.0, sure_w - fed_w - spec["max_charge_w"] / spec["charge_efficiency"])
    charging_w = min(case.weights @ (sure_w - fed_w) - refused_w, drawn_w / spec["charge_efficiency"])
    return {
        "direct path loss": float((1 - spec["direct_efficiency"]) * (case.weights @ fed_w)),
        "charging loss": float((1 - spec["charge_efficiency"]) * charging_w),
        "discharge loss": float((1 - spec["discharge_efficiency"]) * drawn_w),
        "over the charging limit": float(refused_w),
    }


def loads_w(case: BudgetCase) -> list[float]:
    """The mean of each part of the load."""
    return [case.mean(part.lasting_w if case.is_lasting else part.drawn_w) for part in case.sized.case.parts]


def surplus_w(case: BudgetCase, solar_w: float) -> float:
    """The worst-case harvest that is left once the load is fed and the battery refilled."""
    harvest_w = float(case.weights @ _sure_w(case, solar_w))
    return harvest_w - sum(path_losses_w(case, solar_w).values()) - case.mean(case.mission.load_w)


def own_figures(case: BudgetCase, max_depth: float | None) -> dict[str, float | None]:
    """How the scenario's own panel and battery fare. A margin is by how much a part is larger than it must be here."""
    spec = case.mission.spec
    solar_w = float(spec["solar_w"])
    aged_wh = case.sized.own_aged_wh
    discharge_wh = case.discharge_wh(case.sized.backing_w)
    balancing_w = None if case.slot is None else least_size(lambda trial_w: surplus_w(case, trial_w), case.solar_w)
    return {
        "panel (W)": solar_w,
        "surplus (W)": surplus_w(case, solar_w),
        "panel margin (%)": margin_pct(solar_w, balancing_w),
        "battery at end of life (Wh)": aged_wh,
        "depth of discharge (%)": 100 * discharge_wh / aged_wh if aged_wh else None,
        "battery margin (%)": margin_pct(aged_wh, case.mission.needed_wh(discharge_wh, max_depth or 1.0)),
    }
