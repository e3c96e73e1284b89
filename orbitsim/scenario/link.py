"""Settings of the [link] table."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from orbitsim.link import budget
from orbitsim.scenario.applies import When
from orbitsim.scenario.conditions import BEAMS, SEVERAL_MEMBERS
from orbitsim.scenario.fields import Amount, Decibels, NoneWord, Positive, SettingsTable

_Aperture = Annotated[Annotated[float, Field(ge=1e-3, le=1000)] | None, NoneWord]


class Link(SettingsTable):
    channel: Literal["scalar", "beams"] = "scalar"
    """The paper's one gain for all of a user's streams, or a beam for each stream."""
    frequency_ghz: float = Field(default=20.0, ge=0.01, le=1000)
    """The carrier."""
    bandwidth_hz: float = Field(default=20e6, ge=1, le=1e12)
    """The width of the band that each region has. The paper calls it W."""
    temperature_k: Positive = 290.0
    """The noise is k · temperature · W · noise figure."""
    noise_figure_db: Decibels = 5.0
    """Of the terminal's receiver."""
    satellite_gain_dbi: Annotated[Decibels | None, NoneWord] = None
    """Default: 35 for the default array, scaled with its area; for a reflector, 65% aperture efficiency."""
    terminal_gain_dbi: Decibels = 10.0
    """Of the terminal's antenna."""
    terminal_gt_db_k: Annotated[Decibels | None, NoneWord] = None
    """The terminal's G/T. Where given, it takes the place of its gain, temperature and noise figure."""
    terminal_pattern: Literal["omni", "dish"] = "omni"
    """The terminal hears every satellite alike, or points at its cluster's first member."""
    terminal_aperture_m: _Aperture = None
    """The dish's diameter, which sets its pattern. Default: what gives `terminal_gain_dbi` at 65% efficiency."""
    rician_k_db: Decibels = 10.0
    """The Rician factor, κ. The line of sight carries the share κ/(1 + κ) of the power."""
    shadowing_db: float = Field(default=0.6, ge=0, le=30)
    """The standard deviation of log-normal shadowing, independent for each link."""
    shadowing_correlation: float = Field(default=0.95, ge=0, le=0.99999)
    """Its AR(1) coefficient from one slot to the next."""
    antenna: Literal["array", "reflector"] = "array"
    """The satellite's: a nadir-facing planar array, or a circular aperture for each beam."""
    aperture_m: _Aperture = None
    """The reflector's diameter."""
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
    max_flux_dbw_m2_mhz: Annotated[Annotated[float, Field(ge=-300, le=0)] | None, NoneWord] = None
    """A limit on the power flux density that one satellite's beams for one region can put on the ground."""
    extra_loss_db: Decibels = 0.0
    """A constant loss, such as a scintillation margin."""
    atmosphere: bool = False
    """Gas, cloud and rain loss by ITU-R P.618. Needs the `itu` extra."""
    exceedance_pct: Annotated[float, When("`link.atmosphere` is on", lambda s: s.link.atmosphere)] = Field(
        default=1.0, ge=0.001, le=5
    )
    """The atmospheric loss is the one exceeded for this share of an average year, held constant."""
    shares: Literal["computed", "equal"] | Annotated[list[Amount], Field(min_length=1)] = "computed"
    """ξ: computed offline, equal, or one value for each member. In handover mode the best scored is first."""
    design_points: int | None = Field(default=None, ge=1, le=100_000)
    """Points that integrate over a disc or box. Default: 48, or 768 where beams can miss their terminal."""
    beamformer: Annotated[str, BEAMS] = "rzf"
    """With beams: `rzf`, `mrt`, the slow `optimised`, or a registered beamformer."""
    regulariser: float = Field(default=1.0, ge=1e-6, le=1e6)
    """A factor on the regulariser of `rzf`. Less nulls the other users harder; more keeps each beam stronger."""
    fading: bool = False
    """With beams: draw Rician fading for each link and slot. Without it, only the line of sight counts."""
    phase_error_deg: Annotated[float, BEAMS, SEVERAL_MEMBERS] = Field(default=0.0, ge=0, le=360)
    """With beams: the standard deviation of each link's carrier phase about its estimate, drawn for each slot."""
    interference: bool = False
    """With beams: regions of the same colour hear each other's streams."""
    reuse: int = Field(default=1, ge=1, le=1000)
    """The number of colours, which are separate bands of `bandwidth_hz` each."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if isinstance(self.shares, list) and abs(sum(self.shares) - 1) > 2e-3:
            raise ValueError(f"shares sum to {sum(self.shares):g}. Make them sum to 1.")
        if self.atmosphere and not 1 <= self.frequency_ghz <= 55:
            raise ValueError("the ITU rain model covers 1 to 55 GHz. Change frequency_ghz or turn it off.")
        if (self.antenna == "reflector") != (self.aperture_m is not None):
            raise ValueError('antenna = "reflector" and aperture_m go together. Give both, or neither.')
        if self.terminal_aperture_m and self.terminal_pattern != "dish":
            raise ValueError('terminal_aperture_m describes a dish. Set terminal_pattern = "dish", or remove it.')
        if self.terminal_pattern == "dish" and self.terminal_gt_db_k is not None and not self.terminal_aperture_m:
            raise ValueError("a G/T does not tell how narrow the dish's beam is. Give terminal_aperture_m too.")
        return self

    @property
    def _system_temperature_k(self) -> float:
        return self.temperature_k * budget.from_db(self.noise_figure_db)

    @property
    def noise_w(self) -> float:
        return budget.BOLTZMANN_J_K * self._system_temperature_k * self.bandwidth_hz

    @property
    def _satellite_gain(self) -> float:
        if self.satellite_gain_dbi is not None:
            return budget.from_db(self.satellite_gain_dbi)
        if self.aperture_m:
            return budget.from_db(budget.aperture_gain_dbi(self.reflector_size))
        return budget.from_db(budget.array_gain_dbi(self.array_rows, self.array_columns, self.spacing_wavelengths))

    @property
    def flux_cap_w_km2(self) -> float | None:
        """The most that a satellite may radiate for a region, over its range squared."""
        if self.max_flux_dbw_m2_mhz is None:
            return None
        return budget.from_db(self.max_flux_dbw_m2_mhz) * self.bandwidth_hz * 4 * math.pi / self._satellite_gain

    @property
    def gain_at_1_km(self) -> float:
        """β·ρ at a range of 1 km, before shadowing."""
        if self.terminal_gt_db_k is None:
            terminal = budget.from_db(self.terminal_gain_dbi)
        else:
            terminal = budget.from_db(self.terminal_gt_db_k) * self._system_temperature_k
        path = budget.free_space_gain(1.0, self.frequency_ghz * 1e9) * budget.from_db(-self.extra_loss_db)
        return path * self._satellite_gain * terminal * budget.line_of_sight_fraction(self.rician_k_db)

    @property
    def wavelength_km(self) -> float:
        return budget.LIGHT_SPEED_KM_S / (self.frequency_ghz * 1e9)

    @property
    def reflector_size(self) -> float:
        """πD/λ; 0 for an array."""
        return math.pi * (self.aperture_m or 0.0) / 1e3 / self.wavelength_km

    @property
    def dish_size(self) -> float:
        """πD/λ; 0 for a terminal that hears all directions alike."""
        if self.terminal_aperture_m:
            return math.pi * self.terminal_aperture_m / 1e3 / self.wavelength_km
        return budget.aperture_size(self.terminal_gain_dbi) if self.terminal_pattern == "dish" else 0.0

    @property
    def needs_attitude(self) -> bool:
        """Whether gains depend on how each array is turned."""
        return self.mispoints or self.channel == "beams"

    @property
    def mispoints(self) -> bool:
        return self.precoder == "centre" or self.pointing_error_deg > 0
