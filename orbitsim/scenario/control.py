"""Settings of the [control] table: the scheme, the policy and what they aim for."""

from typing import Annotated, Literal

from pydantic import Field

from orbitsim.scenario.fields import Amount, Duration, NoneWord, SettingsTable

Rate = Annotated[float, Field(ge=0, le=30)]


class Control(SettingsTable):
    scheme: str = "rsma"
    """On both channels `rsma`, `optimal-noma` or `tdma`. With beams also `sdma` or `multilayer-rsma`. On the scalar
    channel also the paper's restricted `reduced-rsma`, `noma` and `oma`, or a registered scheme."""
    policy: str = "lyapunov"
    """`lyapunov`, `myopic`, `lookahead`, or a registered policy."""
    solver: Literal["exact", "alternating", "slsqp"] = "exact"
    """Of scalar `rsma`, and of the stream problem. The default is the compiled one, which is exact on the scalar
    channel alone. The other schemes have their own search."""
    utility: Literal["ee", "sum-rate", "max-min", "demand"] = "ee"
    """What each slot maximises: Mbit/J, the region's Mbit/s, its worst user's Mbit/s, or the Mbit/s of demand met."""
    fixed_power_w: Annotated[Amount | None, NoneWord] = None
    """Each region radiates just this much, as far as its caps allow."""
    v: Amount = 20.0
    """V, the weight on the utility against the battery queue."""
    min_rate_bps_hz: Rate | Annotated[list[Rate], Field(min_length=1)] = 0.1
    """The rate floor: one for all, or one for each user of a region."""
    target_wh: Annotated[Amount | None, NoneWord] = None
    """The level that `lyapunov` steers toward, Ω. Default: 60% of the way from floor to capacity, the paper's 68 Wh."""
    clamp_queue: bool = False
    """Keep the queue Z at zero or more, so that charge above `target_wh` is not spent on purpose."""
    reserve_wh: Annotated[Amount | None, NoneWord] = None
    """The level that `lookahead` paces for. Default: 1.1025 × the floor, just clear of near depletion."""
    horizon: Annotated[Duration | None, NoneWord] = None
    """How far `lookahead` and `battery-aware` look: at least an orbit. Default: 1.5 orbits."""
    tolerance: float = Field(default=1e-5, gt=0, lt=1)
    """`alternating` stops at this relative change of the objective."""
    max_iterations: int = Field(default=60, ge=1, le=100_000)
    """`alternating` stops after this many."""
