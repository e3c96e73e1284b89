"""The size of a run's schedules."""

from orbitsim.allocation.scheduling.streams import MEMBERS, USERS
from orbitsim.base.errors import InputError
from orbitsim.plan.settle import Plan
from orbitsim.scenario.link_realism import takes_turns

MAX_SCHEDULE_BYTES = 2e9


def schedule_shape(plan: Plan) -> tuple[int, int, int, int, int]:
    """Regions, groups, members, streams and users.

    The best time shares need no more groups than they have constraints: one for each user and member, the time itself,
    and a fixed power.
    """
    scenario = plan.scenario
    scheme = scenario.control.scheme
    members = scenario.service.cluster_size
    groups = plan.users + members + 2 if takes_turns(scenario) or scheme in ("tdma", "oma") else 1
    streams = plan.streams or plan.users + (scheme in ("rsma", "reduced-rsma"))
    if plan.users > USERS or members > MEMBERS:
        raise InputError(
            f"a region has {plan.users} users and {members} satellites. With a modem, scheduling, an estimate or these "
            f"kinds of fading, keep to {USERS} and {MEMBERS}."
        )
    if (needed := len(plan.regions) * groups * streams * plan.users * (17 + 16 * members)) > MAX_SCHEDULE_BYTES:
        raise InputError(
            f"a slot's schedules need {needed / 1e9:,.1f} GB, over the limit of {MAX_SCHEDULE_BYTES / 1e9:g}. "
            "Use fewer regions or users."
        )
    return len(plan.regions), groups, members, streams, plan.users
