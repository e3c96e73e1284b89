"""A simulation that waits in each slot for a decision from outside."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from orbitsim.base.errors import InputError
from orbitsim.control.policies import Decision, Members, Outcome, at_the_end
from orbitsim.plan.settle import Plan
from orbitsim.plan.sky import SkySource, compute_sky
from orbitsim.results.run_result import Run
from orbitsim.results.store import MemoryStore, check_memory
from orbitsim.sim.engine import Beside, Hooks, Simulation, contents_of, make_mode
from orbitsim.stages.decide import DecideStage
from orbitsim.stages.slot import Slot
from orbitsim.stages.stage import State

STEERED = "Your program made this run's decisions, not control.policy, so its scenario alone cannot repeat it."


def _copied(decision: Decision) -> Decision:
    """Of one that has passed the checks. The caller may reuse its arrays."""
    power_w = np.array(getattr(decision, "power_w", np.nan))
    return Decision(np.array(decision.queue_wh), np.array(decision.floor_wh), np.array(decision.pace_w), power_w)


class Steered:
    """A copy or a pickle resumes from the end of the last block, and repeats the decisions made since."""

    def __init__(self, plan: Plan, sky: SkySource = compute_sky, notes: Sequence[str] = ()) -> None:
        self._plan = plan
        self._sky = sky
        self._notes = notes
        self._saved: State | None = None
        self._was_steered = False
        self._start()

    def _start(self, arrays: State | None = None) -> None:
        contents = contents_of(self._plan, self._notes)
        check_memory(contents.size_bytes)
        self._store = MemoryStore(contents)
        self._store.arrays.update(arrays or {})
        self._decisions: list[Decision | None] = []
        simulation = Simulation(self._plan, contents, self._store, make_mode(self._plan), self._saved)
        if simulation.controller is None:
            raise InputError("without traffic there is nothing to decide. Give service.regions, or use run.")
        self._controller = simulation.controller
        self._controller.steered = True
        self._stage = next(stage for stage in self._controller.stages if isinstance(stage, DecideStage))
        self._process = simulation.start(Hooks(sky=self._sky, keep=self._keep), Beside())
        self._advance()

    def _keep(self, state: State) -> None:
        self._saved = state
        self._decisions = []

    def __getstate__(self) -> dict[str, Any]:
        kept = {name: vars(self)[name] for name in ("_plan", "_sky", "_notes", "_saved", "_was_steered")}
        arrays = {name: values for name, values in self._store.arrays.items() if not name.startswith("event")}
        return {"kept": kept, "arrays": arrays, "decisions": self._decisions}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state["kept"])
        self._start({name: values.copy() for name, values in state["arrays"].items()})
        for decision in state["decisions"]:
            self.step(decision)

    def _advance(self) -> None:
        controller = self._controller
        controller.waiting = None
        while controller.waiting is None and not self._process.processed:
            self._process.env.step()

    def _waiting(self) -> Slot:
        if self._controller.waiting is None:
            raise InputError("the run has ended. Take its result(), or start another.")
        return self._controller.waiting

    @property
    def done(self) -> bool:
        """Whether the last slot has been served."""
        return self._controller.waiting is None

    def observe(self) -> Members:
        """What a policy would know at the start of the slot at hand."""
        return self._waiting().members

    def decide(self) -> Decision:
        """What the scenario's own policy would decide for the slot at hand. Asking changes nothing."""
        return self._stage.preview(self.observe())

    def step(self, decision: Decision | None = None) -> Outcome:
        """Serve the slot at hand, and return what it came to.

        A policy that keeps state sees every slot once, also where you overrule it.

        Args:
            decision: by default, that of the scenario's policy. A bad one raises `InputError` and changes nothing.
        """
        self._stage.steer(self._waiting(), decision)
        self._was_steered |= decision is not None
        self._decisions.append(None if decision is None else _copied(decision))
        self._controller.decided.succeed()
        self._advance()
        return self._controller.last.copy()

    def result(self) -> Run:
        """The finished run, held in memory."""
        if not self.done or not self._process.ok:
            raise InputError("the run has not reached its end. Step until it is done.")
        if self._was_steered:
            self._store.contents.attributes["notes"] = json.dumps([*self._notes, STEERED])
        return Run(self._store)


def next_members(run: Steered, before: Members, last: Outcome) -> Members:
    """Those of the slot at hand; once the run has ended, the last slot's with their final batteries."""
    return at_the_end(before, last, run._controller.queue_mbit.sum(axis=1)) if run.done else run.observe()
