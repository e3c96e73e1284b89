"""A scenario as a Gymnasium environment."""

import hashlib
import json
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import timedelta
from typing import Any

import gymnasium
import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.base.clock import parse_duration
from orbitsim.base.errors import InputError, quote
from orbitsim.control.policies import Decision, Members, Outcome
from orbitsim.plan.settle import Plan, make_plan
from orbitsim.plan.sky import SharedSky
from orbitsim.results.run_result import Run
from orbitsim.scenario.loading import build_scenario
from orbitsim.scenario.settings import Scenario
from orbitsim.sim.stepping import Steered, next_members
from orbitsim.studies.observations import Observer

_USUAL_RF_W = 7.0  # the default limit, which scales actions where a scenario has none


class _Geometry(SharedSky):
    """Copies of an environment share it, and a pickle leaves it behind."""

    def __deepcopy__(self, memo: dict[int, Any]) -> "_Geometry":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return _Geometry, ()


def _registered_spec(settings: dict[str, Any]) -> "gymnasium.envs.registration.EnvSpec":
    """Under an id of these very settings, so that `gymnasium.make` gives the same environment again."""
    digest = hashlib.sha256(json.dumps(settings, default=id).encode()).hexdigest()[:12]
    name = f"orbitsim/Scenario-{digest}-v0"
    if name not in gymnasium.registry:
        gymnasium.register(name, f"{__name__}:Environment", kwargs=settings)
    return gymnasium.spec(name)


class Environment(gymnasium.Env[Floats, Floats]):
    """See `make_env`."""

    def __init__(
        self,
        scenario: Scenario | Mapping[str, Any],
        reward: Callable[[Members, Outcome], float] | None,
        max_power_w: float | None,
        start_within: str | None,
        render_mode: None = None,
        observe_backlog: bool = False,
    ) -> None:
        if render_mode is not None:
            raise InputError(f"render_mode is {quote(render_mode)}, but nothing is drawn. Use the report of result().")
        if not isinstance(scenario, Scenario):
            scenario = build_scenario(scenario)
        self._plan = plan = make_plan(scenario, forecast=True)
        if not plan.regions:
            raise InputError("without traffic there is nothing to decide. Give service.regions.")
        if start_within and scenario.constellation.synthetic:
            raise InputError("the synthetic orbit is the same on every date. Remove start_within, or use real orbits.")
        if max_power_w is not None and not 0 < max_power_w <= 1e9:
            raise InputError(f"max_power_w is {quote(max_power_w)}. Give a power above 0.")
        limit_w = float(plan.platform["max_rf_w"].max())
        self.max_power_w = max_power_w or scenario.service.cluster_size * (
            limit_w if math.isfinite(limit_w) else _USUAL_RF_W
        )
        self._starts = scenario.time.slots_in(parse_duration(start_within)) if start_within else 0
        self._reward = reward
        self._observer = Observer(plan, self.max_power_w, observe_backlog)
        self._sky = _Geometry()
        self._run: Steered | None = None
        self.action_space = gymnasium.spaces.Box(-1.0, 1.0, (len(plan.regions),), np.float32)
        self.observation_space = gymnasium.spaces.Box(-1.0, 1.0, (math.prod(self._observer.shape),), np.float32)
        settings = {"scenario": scenario.stored(), "reward": reward, "max_power_w": max_power_w}
        self.spec = _registered_spec(settings | {"start_within": start_within, "observe_backlog": observe_backlog})

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Floats, dict[str, Any]]:
        """Without a seed, an episode draws its own: from the last one given, or else from the system's entropy."""
        super().reset(seed=seed)
        plan = self._episode(int(self.np_random.integers(2**63)) if seed is None else seed)
        self._run = Steered(plan, self._sky)
        members = self._run.observe()
        return self._observer(members, members.last), {"seed": plan.scenario.seed, "start": plan.start.isoformat()}

    def _episode(self, seed: int) -> Plan:
        plan = self._plan
        if not 0 <= seed < 2**63:
            raise InputError(f"the seed is {seed}. Give one from 0 to 2**63 - 1.")
        if not self._starts:
            return replace(plan, scenario=plan.scenario.model_copy(update={"seed": seed}))
        start = plan.start + timedelta(seconds=int(self.np_random.integers(self._starts)) * plan.scenario.time.slot_s)
        sets = None if plan.scenario.constellation.generated else plan.sets  # generated ones have the start as epoch
        return make_plan(build_scenario(plan.scenario, {"seed": seed, "time.start": start}), sets, forecast=True)

    def _running(self) -> Steered:
        if self._run is None:
            raise gymnasium.error.ResetNeeded("call reset() first.")
        return self._run

    def step(self, action: Floats) -> tuple[Floats, float, bool, bool, dict[str, Any]]:
        """An episode is truncated, not terminated, and its last observation shows the final batteries."""
        run = self._running()
        level = np.asarray(action, float).ravel()
        power_w = (np.minimum(np.maximum(level, -1.0), 1.0) + 1.0) * (self.max_power_w / 2)
        if level.shape != self.action_space.shape or math.isnan(power_w.sum()):
            raise InputError(f"the action is {quote(action)}. Give {len(self._plan.regions)} numbers from -1 to 1.")
        members = run.observe()
        outcome = run.step(Decision(power_w=power_w))
        reward = self._reward(members, outcome) if self._reward else outcome.utility.sum() / len(level)
        after = next_members(run, members, outcome)
        info = dict(vars(outcome))
        if self._plan.scenario.traffic.max_delay is not None:
            info["backlog_mbit"] = after.backlog_mbit
        return self._observer(after, outcome), float(reward), False, run.done, info

    def result(self) -> Run:
        """The episode that has just ended."""
        return self._running().result()
