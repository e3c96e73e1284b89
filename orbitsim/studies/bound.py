"""The clairvoyant bound on a fixed cluster's mean EE.

For any price λ, the exact solver gives g(λ) = max over a slot's allocations (and silence) of EE − λP.
Hence EE ≤ g(λ) + λP for whatever a controller does in that slot. Maximising mean EE under these cuts and
the battery recursion, with curtailment relaxed to an inequality, is a linear programme that every
controller's trajectory satisfies. Its optimum is therefore an upper bound. With path losses, the
battery's gain is the lesser of two lines in the balance at the load, so the programme stays linear.
So are the limits on charging and discharging, and the taper.
"""

from typing import Any

import cvxpy as cp
import numpy as np

from orbitsim.allocation.scalar.exact import solve_exact
from orbitsim.allocation.scalar.problem import SlotProblems, objective, total_power_w
from orbitsim.base.arrays import Floats
from orbitsim.base.clock import HOUR_S
from orbitsim.base.errors import InputError, warn
from orbitsim.base.progress import Progress
from orbitsim.control.dispatch import UNLIMITED_W
from orbitsim.plan.platform import make_platform
from orbitsim.plan.settle import make_plan
from orbitsim.power.step import follow_level
from orbitsim.results.run_result import Run
from orbitsim.scenario.battery_cautions import battery_cautions
from orbitsim.scenario.loading import build_scenario
from orbitsim.scenario.settings import Scenario
from orbitsim.sim.engine import run_in_memory
from orbitsim.studies.notices import warn_of_orbits

MAX_SLOTS = 30_000
_LEAST_EE = 1e-6  # a bound under this is the solver's rounding
_SLOPES = np.r_[0.0, np.linspace(0.12, 1.0, 14) ** 2, np.geomspace(1.2, 8.0, 9)]  # in units of a slot's peak EE/P


def slot_problems(run: Run) -> tuple[SlotProblems, Floats, np.ndarray]:
    """A fixed cluster's slots with V = 1, no queue and only the amplifiers' cap.

    Also each satellite's draw per radiated watt [slot, satellite], and its platform record.
    """
    scenario = run.scenario
    numbers = run["satellite"]
    gain = run["gain"][:, 0]
    spec = make_platform(scenario, numbers, np.full(len(numbers), np.inf))
    holds = run["cluster"][:, 0, :, None] == numbers
    share = (run["share"][:, 0, :, None] * holds).sum(axis=1)
    draw = share / spec["amplifier_efficiency"]
    ones = np.ones(len(gain))
    cap_w = np.minimum(UNLIMITED_W, (spec["max_rf_w"] / np.maximum(share, 1e-30)).min(axis=1))
    circuit_w = holds.any(axis=1) @ spec["circuit_w"]
    alive = holds.any(axis=(1, 2))
    radio = scenario.link.noise_w * ones, scenario.link.bandwidth_hz * ones, ones
    costs = np.where(alive, circuit_w, 1.0), np.where(alive, draw.sum(axis=1), 1.0), 0 * ones, cap_w * alive
    floors = np.zeros(gain.shape) + scenario.control.min_rate_bps_hz
    return (
        SlotProblems(gain.copy(), floors, *radio, *costs, np.zeros((len(gain), gain.shape[1] + 1))),
        draw,
        spec,
    )


def _cuts(problems: SlotProblems) -> tuple[Floats, Floats]:
    """Intercepts and slopes, [cut, slot]."""
    peak = solve_exact(problems)
    if peak.status.any():
        raise InputError("the bound needs the exact optimum. Use equal rate floors, or at most 12 users.")
    slopes = _SLOPES[:, None] * objective(problems, peak) / np.maximum(total_power_w(peak), 1e-30)
    priced = (problems._replace(price=slope) for slope in slopes)
    return np.array([np.maximum(0.0, objective(one, solve_exact(one))) for one in priced]), slopes


def _silent_levels_wh(spec: np.ndarray, supplied_wh: Floats, idle_wh: Floats) -> Floats:
    """The level after each slot if the radio never draws, [slot, satellite]."""
    levels_wh = np.empty(supplied_wh.shape[::-1])
    for k, out in enumerate(levels_wh):
        if follow_level(spec[k], supplied_wh[:, k].copy(), idle_wh[:, k].copy(), out) > 0:
            raise InputError(
                "a battery runs empty even in silence, so there is no bound to give. Raise power.solar_w."
                if out.min() == 0
                else "the load is over power.max_discharge_w even in silence, so there is no bound to give. Raise it."
            )
    return levels_wh.T


def step_constraints(spec: np.ndarray, level_wh: cp.Expression, balance_wh: cp.Expression) -> list[cp.Constraint]:
    """`battery_step` with curtailment relaxed. Both are [slot, satellite], and the levels have a slot more."""

    def each(field: str) -> Floats:
        return np.broadcast_to(spec[field], balance_wh.shape)

    before = level_wh[:-1]
    after = level_wh[1:]
    gains = np.unique([each("surplus_gain"), each("shortfall_cost")], axis=0)
    constraints = [
        level_wh[0] == spec["initial_wh"],
        *(after <= before + cp.multiply(gain, balance_wh) for gain in gains),
        after <= each("capacity_wh"),
    ]
    for k, own in enumerate(spec):
        if own["taper_left"]:
            constraints.append(
                own["capacity_wh"] - after[:, k] >= own["taper_left"] * (own["capacity_wh"] - before[:, k])
            )
        if own["charge_limit_wh"] < np.inf:
            constraints.append(after[:, k] <= before[:, k] + own["charge_limit_wh"])
        if own["discharge_limit_wh"] < np.inf:
            constraints.append(own["shortfall_cost"] * balance_wh[:, k] >= -own["discharge_limit_wh"])
    return constraints


def clairvoyant_ee(run: Run, reserve_wh: float | None = None) -> float:
    """The bound for the gains and harvests of a fixed-mode run at full detail, in Mbit/J.

    Each battery must stay at or above the reserve (its floor by default), or no lower than silence
    leaves it where that is under the reserve.
    """
    problems, draw, spec = slot_problems(run)
    slot_h = run.scenario.time.slot_s / HOUR_S
    idle_w = (run["load_w"] > 0) * (spec["bus_w"] + spec["circuit_w"])
    idle_wh = slot_h * (idle_w + (run["extra_load_w"] if run.scenario.power.loads else 0.0))
    supplied_wh = slot_h * spec["direct_efficiency"] * run["harvest_w"]
    silent_wh = _silent_levels_wh(spec, supplied_wh, idle_wh)
    least_wh = np.minimum(silent_wh - 1e-9, spec["floor_wh"] if reserve_wh is None else reserve_wh)
    power = cp.Variable(len(draw), nonneg=True)
    ee = cp.Variable(len(draw))
    level_wh = cp.Variable((len(draw) + 1, draw.shape[1]))
    intercepts, slopes = _cuts(problems)
    slot = np.tile(np.arange(len(draw)), len(slopes))
    drained_wh = cp.multiply(slot_h * draw, cp.vstack([power] * draw.shape[1]).T)
    constraints = [
        ee[slot] <= intercepts.ravel() + cp.multiply(slopes.ravel(), power[slot]),
        *step_constraints(spec, level_wh, supplied_wh - idle_wh - drained_wh),
        level_wh[1:] >= least_wh,
    ]
    problem = cp.Problem(cp.Maximize(cp.sum(ee)), constraints)
    problem.solve(solver=cp.CLARABEL)
    if problem.status != cp.OPTIMAL:
        raise InputError(
            f"the bound's linear programme ended as {problem.status}. Try a shorter run or a lower reserve."
        )
    return float(problem.value) / len(draw)


def _check_power(scenario: Scenario) -> None:
    for spec in map(scenario.platform, (None, *scenario.power.satellites)):
        if spec["safe_wh"]:
            raise InputError('the bound needs loads that no controller can change. Set power.safe_wh = "none".')
        if spec["direct_efficiency"] < spec["charge_efficiency"] * spec["discharge_efficiency"]:
            raise InputError(
                "the bound needs a direct path that loses no more than the way through the battery. "
                "Raise power.direct_efficiency to charge_efficiency × discharge_efficiency or more."
            )


def compare_policies(scenario: Scenario, reserve_wh: float | None, progress: Progress) -> dict[str, Any]:
    if scenario.service.mode != "fixed" or not scenario.service.regions:
        raise InputError('the bound is for a fixed cluster with traffic. Set service.mode = "fixed".')
    if scenario.network:
        raise InputError("the bound does not know what a network draws or can carry. Remove [network].")
    if scenario.control.scheme not in ("rsma", "reduced-rsma"):
        raise InputError('the bound holds for RSMA; other schemes can pass it. Set control.scheme = "rsma".')
    if scenario.time.slots > MAX_SLOTS:
        raise InputError(f"{scenario.time.slots:,} slots are over the bound's limit of {MAX_SLOTS:,}. Shorten the run.")
    if reserve_wh is not None and not 0 <= reserve_wh <= 1e9:
        raise InputError(f"the reserve is {reserve_wh} Wh. Give 0 or more.")
    _check_power(scenario)
    policies = dict.fromkeys(("myopic", "lyapunov", "lookahead", scenario.control.policy))
    runs = {}
    for policy in policies:
        plan = make_plan(build_scenario(scenario, {"control.policy": policy, "output.detail": "full"}))
        runs[policy] = run = run_in_memory(plan)
        progress(len(runs), len(policies) + 1)
    if (bound := clairvoyant_ee(run, reserve_wh)) < _LEAST_EE:
        raise InputError("no controller can serve this cluster and hold the reserve. Lower it, or the rate floors.")
    warn_of_orbits(plan)
    for text in battery_cautions(scenario):
        warn(text)
    rows = {
        policy: {
            "ee_mbit_per_j": run.summary["ee_mbit_per_j"],
            "below_bound_pct": 100 * (1 - run.summary["ee_mbit_per_j"] / bound),
            "min_battery_wh": run.summary["min_battery_wh"],
            "holds_reserve": bool(
                (run["min_battery_wh"] >= (run["floor_wh"] if reserve_wh is None else reserve_wh) - 1e-9).all()
            ),
        }
        for policy, run in runs.items()
    }
    return {"bound_ee_mbit_per_j": bound, "reserve_wh": reserve_wh, "policies": rows}
