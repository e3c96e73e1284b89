"""Driving a run one slot at a time."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from orbitsim.api.common import Overrides, load_scenario, noting
from orbitsim.base.errors import import_extra, warn
from orbitsim.control.policies import Members, Outcome
from orbitsim.plan.idle_keys import warn_of_idle_keys
from orbitsim.plan.settle import make_plan
from orbitsim.results.run_result import Run
from orbitsim.scenario.loading import ScenarioSource
from orbitsim.scenario.settings import Scenario
from orbitsim.sim.stepping import STEERED, Steered

if TYPE_CHECKING:
    import gymnasium


class Stepper(Steered):
    """A run that waits for your decision in each slot. It is the same engine as `run`, and gives the same bits.

    It can be copied with `copy.deepcopy`, or pickled, and the copy goes on as the original would.

    Args:
        scenario: anything that `load_scenario` takes. It needs traffic.
        overrides: dotted keys and their values.

    >>> stepper = orbitsim.Stepper("paper-stressed")
    >>> while not stepper.done:
    ...     members = stepper.observe()
    ...     outcome = stepper.step(orbitsim.Decision(power_w=4.0 if members.battery_wh.min() > 24 else 2.0))
    >>> stepper.result().summary["slots"]
    96
    """

    def __init__(self, scenario: ScenarioSource, overrides: Overrides = None) -> None:
        with noting() as notes:
            settings = load_scenario(scenario, overrides)
            plan = make_plan(settings, forecast=True)
            warn_of_idle_keys(_under_own_policy(settings), plan.sets)
        super().__init__(plan, notes=notes)

    def result(self) -> Run:
        """The finished run, held in memory. Its `scenario` names the scenario's policy, whatever you decided."""
        result = super().result()
        for text in result.summary["warnings"]:
            if text != STEERED:  # the caller knows
                warn(text)
        return result


def _under_own_policy(scenario: Scenario) -> Scenario:
    """Whoever steps may read all that any policy does."""
    return scenario.model_copy(update={"control": scenario.control.model_copy(update={"policy": "own"})})


def make_env(
    scenario: ScenarioSource,
    overrides: Overrides = None,
    *,
    reward: Callable[[Members, Outcome], float] | None = None,
    max_power_w: float | None = None,
    start_within: str | None = None,
    observe_backlog: bool = False,
    render_mode: None = None,
) -> "gymnasium.Env[Any, Any]":
    """A Gymnasium environment in which one step is one slot and one episode the whole scenario. Needs the `gym` extra.

    An action holds each region's radiated power, from −1 for none to 1 for `max_power_w`. docs/learning.md lists the
    observation. `reset(seed=s)` draws the same harvest errors and fading as `run` with that seed.

    Args:
        scenario: anything that `load_scenario` takes. It needs traffic.
        overrides: dotted keys and their values. `output.detail` is "summary" unless they name it.
        reward: a function of the slot's `Members` and `Outcome`. Default: the mean utility of the regions.
        max_power_w: of a region (W). Default: what its amplifiers can give together, or 7 W each without a limit.
        start_within: a duration such as "30d". Each episode then starts at a random slot within that time of the
            scenario's start, and computes its own geometry.
        observe_backlog: add each region's backlog under `traffic.max_delay` to the end of its row.
        render_mode: None, for tools that pass it. Nothing is drawn.

    Returns:
        The environment. After an episode, `env.unwrapped.result()` gives its `Run`.

    >>> env = orbitsim.make_env("paper-stressed")
    >>> observation, info = env.reset(seed=1)
    >>> observation, reward, terminated, truncated, info = env.step([-0.6])
    >>> round(reward, 1)
    1.6
    """
    import_extra("gymnasium", "gym", "make_env")
    from orbitsim.studies.environment import Environment

    settings = load_scenario(scenario, {"output.detail": "summary", **(overrides or {})})
    warn_of_idle_keys(_under_own_policy(settings), [])
    return Environment(settings, reward, max_power_w, start_within, render_mode, observe_backlog)
