"""Settings of the [link] table."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from orbitsim.link import budget
from orbitsim.scenario.fields import Amount, Decibels, NoneWord, Positive, Table


class Link(Table):
    frequency_ghz: float = Field(default=20.0, ge=0.01, le=1000)
    """The carrier."""
    bandwidth_hz: float = Field(default=20e6, ge=1, le=1e12)
    """W."""
    temperature_k: Positive = 290.0
    """The noise is k · temperature · W · noise figure."""
    noise_figure_db: Decibels = 5.0
    """Of the terminal's receiver."""
    satellite_gain_dbi: Annotated[Decibels | None, NoneWord] = None
    """Default: 35 for the default array, scaled with its area."""
    terminal_gain_dbi: Decibels = 10.0
    """Of the terminal's antenna."""
    terminal_gt_db_k: Annotated[Decibels | None, NoneWord] = None
    """The terminal's G/T. Where given, it takes the place of its gain, temperature and noise figure."""
    rician_k_db: Decibels = 10.0
    """κ. The line-of-sight fraction is κ/(1 + κ)."""
    shadowing_db: float = Field(default=0.6, ge=0, le=30)
    """The standard deviation of log-normal shadowing, independent for each link."""
    shadowing_correlation: float = Field(default=0.95, ge=0, le=0.99999)
    """Its AR(1) coefficient from one slot to the next."""
    array_rows: int = Field(default=32, ge=1, le=4096)
    """Elements along the track."""
    array_columns: int = Field(default=32, ge=1, le=4096)
    """Elements across the track."""
    spacing_wavelengths: float = Field(default=0.5, ge=0.01, le=100)
    """Between elements."""
    precoder: Literal["terminal", "centre"] = "terminal"
    """Each beam points at its terminal, or at the region's centre."""
    pointing_error_deg: float = Field(default=0.0, ge=0, le=20)
    """The standard deviation of the beam's error on each axis, drawn afresh for each link and slot."""
    scan_loss_exponent: float = Field(default=0.0, ge=0, le=10)
    """The gain falls as cosⁿ of the angle from nadir."""
    extra_loss_db: Decibels = 0.0
    """A constant loss, such as a scintillation margin."""
    atmosphere: bool = False
    """Gas, cloud and rain loss by ITU-R P.618. Needs the `itu` extra."""
    exceedance_pct: float = Field(default=1.0, ge=0.001, le=5)
    """The atmospheric loss is the one exceeded for this share of an average year, held constant."""
    shares: Literal["computed", "equal"] | Annotated[list[Amount], Field(min_length=1)] = "computed"
    """ξ: computed offline, equal, or one value for each member. In handover mode the best scored is first."""
    design_points: int | None = Field(default=None, ge=1, le=100_000)
    """Points that integrate over a disc or box. Default: 48, or 768 where beams can miss their terminal."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if isinstance(self.shares, list) and abs(sum(self.shares) - 1) > 2e-3:
            raise ValueError(f"shares sum to {sum(self.shares):g}. Make them sum to 1.")
        if self.atmosphere and not 1 <= self.frequency_ghz <= 55:
            raise ValueError("the ITU rain model covers 1 to 55 GHz. Change frequency_ghz or turn it off.")
        return self

    @property
    def _system_temperature_k(self) -> float:
        return self.temperature_k * budget.from_db(self.noise_figure_db)

    @property
    def noise_w(self) -> float:
        return budget.BOLTZMANN_J_K * self._system_temperature_k * self.bandwidth_hz

    @property
    def gain_at_1_km(self) -> float:
        """β·ρ at a range of 1 km, before shadowing."""
        satellite_dbi = self.satellite_gain_dbi
        if satellite_dbi is None:
            satellite_dbi = budget.array_gain_dbi(self.array_rows, self.array_columns, self.spacing_wavelengths)
        if self.terminal_gt_db_k is None:
            terminal = budget.from_db(self.terminal_gain_dbi)
        else:
            terminal = budget.from_db(self.terminal_gt_db_k) * self._system_temperature_k
        path = budget.free_space_gain(1.0, self.frequency_ghz * 1e9) * budget.from_db(-self.extra_loss_db)
        return path * budget.from_db(satellite_dbi) * terminal * budget.line_of_sight_fraction(self.rician_k_db)

    @property
    def mispoints(self) -> bool:
        return self.precoder == "centre" or self.pointing_error_deg > 0
