"""Settings of the [control] table: the scheme, the policy and what they aim for."""

from typing import Annotated, Any, Literal

from pydantic import Field

from orbitsim.allocation.schemes import SCALAR_SCHEMES
from orbitsim.link.stream_layout import BEAM_SCHEMES
from orbitsim.scenario.applies import COMMON, When
from orbitsim.scenario.conditions import BEAMS
from orbitsim.scenario.fields import Amount, Duration, NoneWord, SettingsTable
from orbitsim.scenario.link_realism import BUILT_IN_TRANSMITTER, sends_schedules

Rate = Annotated[float, Field(ge=0, le=30)]
_WITHOUT_V = ("myopic", "lookahead", "priced")  # the last finds prices in units of utility


def _weighs_utility(scenario: Any) -> bool:
    """Without a price on energy V cancels, unless it is 0 or a registered scheme makes its own use of it."""
    control = scenario.control
    is_built_in = control.scheme in (*SCALAR_SCHEMES, *BEAM_SCHEMES)
    return control.policy not in _WITHOUT_V or control.v == 0 or not is_built_in


_PRICE = When('`control.policy` weighs a queue against V, as "lyapunov" does', _weighs_utility)
_QUEUE = When('`control.policy` reads the queue, as "lyapunov" does', lambda s: s.control.policy not in _WITHOUT_V)
_PACE = When(
    '`control.policy` paces its draw, as "lookahead" does', lambda s: s.control.policy not in ("myopic", "lyapunov")
)
_FORECAST = When(
    '`control.policy` or `service.selection` looks ahead, as "lookahead" and "battery-aware" do',
    lambda s: _PACE.holds(s) or s.service.selection not in ("longest-visible", "strongest", "least-busy"),
)
_SOLVED = When(
    '`control.scheme` is "rsma", or with beams any but "tdma"',
    lambda s: s.control.scheme != "tdma" if s.link.channel == "beams" else s.control.scheme == "rsma",
)
_RATES_STAND = When(
    "the link has no estimate, modem, scheduling, residual after removal or fading other than Rician",
    lambda s: not sends_schedules(s),
)
_ALTERNATING = When('`control.solver` is "alternating"', lambda s: s.control.solver == "alternating")


class Control(SettingsTable):
    scheme: Annotated[str, COMMON] = "rsma"
    """On both channels `rsma`, `optimal-noma` or `tdma`. With beams also `sdma` or `multilayer-rsma`, or a
    registered transmitter. On the scalar channel also the paper's restricted `reduced-rsma`, `noma` and `oma`, or a
    registered scheme."""
    scheduling: Annotated[bool, BEAMS, BUILT_IN_TRANSMITTER] = False
    """Share each slot's time among groups of a region's users, each with its own streams, beams and powers."""
    policy: Annotated[str, COMMON] = "lyapunov"
    """`lyapunov`, `myopic`, `lookahead`, `priced`, or a registered policy."""
    solver: Annotated[Literal["exact", "alternating", "slsqp"], _SOLVED, _RATES_STAND] = "exact"
    """Of scalar `rsma`, and of the stream problem. The default is the compiled one, which is exact on the scalar
    channel alone. The other schemes have their own search."""
    utility: Annotated[Literal["ee", "sum-rate", "max-min", "demand"], COMMON] = "ee"
    """What each slot maximises: Mbit/J, the region's Mbit/s, its worst user's Mbit/s, or the Mbit/s of demand met."""
    fixed_power_w: Annotated[Amount | None, NoneWord] = None
    """Each region radiates just this much, as far as its caps allow."""
    v: Annotated[Amount, _PRICE] = 20.0
    """V, the weight on the utility against the battery queue. Each slot weighs its energy against one slot's utility,
    so only V over `time.slot_s` counts: with slots of 5 s in place of 30 s, divide V by 6 for the same behaviour."""
    min_rate_bps_hz: Rate | Annotated[list[Rate], Field(min_length=1)] = 0.1
    """The rate floor: one for all, or one for each user of a region."""
    target_wh: Annotated[Amount | None, NoneWord, _QUEUE] = None
    """The level that `lyapunov` steers toward, Ω. Default: 60% of the way from floor to capacity, the paper's 68 Wh."""
    clamp_queue: Annotated[bool, _QUEUE] = False
    """Keep the queue Z at zero or more, so that charge above `target_wh` is not spent on purpose."""
    reserve_wh: Annotated[Amount | None, NoneWord, _PACE] = None
    """The level that `lookahead` and `priced` plan for. Default: 1.1025 × the floor, just clear of near depletion."""
    horizon: Annotated[Duration | None, NoneWord, _FORECAST] = None
    """How far `lookahead`, `priced` and `battery-aware` look: at least an orbit. Default: 1.5 orbits."""
    tolerance: Annotated[float, _SOLVED, _ALTERNATING] = Field(default=1e-5, gt=0, lt=1)
    """`alternating` stops at this relative change of the objective."""
    max_iterations: Annotated[int, _SOLVED, _ALTERNATING] = Field(default=60, ge=1, le=100_000)
    """`alternating` stops after this many."""
