"""Settings of the [link] table."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from orbitsim.base.errors import suggest
from orbitsim.link import budget
from orbitsim.link.fading import FADINGS
from orbitsim.link.modem import MODEMS
from orbitsim.scenario.applies import COMMON, When
from orbitsim.scenario.conditions import BEAMS, INTERFERENCE, REAL_ORBITS, SEVERAL_MEMBERS
from orbitsim.scenario.fields import Amount, Decibels, NoneWord, Positive, SettingsTable
from orbitsim.scenario.link_realism import BUILT_IN_TRANSMITTER, ESTIMATE, RANDOM_BLOCKS, REMOVES_STREAMS, SEVERAL_BEAMS
from orbitsim.scenario.modems import MAX_MODES, ModeSettings

REFERENCE_TEMPERATURE_K = 290.0  # at which a noise figure is defined
_SWITCH_WORDS = dict.fromkeys(("true", "t", "yes", "y", "on", "1"), True)
_SWITCH_WORDS |= dict.fromkeys(("false", "f", "no", "n", "off", "0", "none"), False)

_Aperture = Annotated[Annotated[float, Field(ge=1e-3, le=1000)] | None, NoneWord]


def _tells_satellites_apart(scenario: Any) -> bool:
    link = scenario.link
    return scenario.service.cluster_size > 1 or link.interference or link.terminal_gain_dbi == link.dish_gain_dbi


_NO_GT = When("`link.terminal_gt_db_k` is not given", lambda s: s.link.terminal_gt_db_k is None)
_NO_ANTENNA_TEMPERATURE = When(
    "`link.antenna_temperature_k` is not given", lambda s: s.link.antenna_temperature_k is None
)
_DISH_MATTERS = When(
    "`service.cluster_size` is over 1, `link.interference` is on, or the dish's diameter gives its gain",
    _tells_satellites_apart,
)
_ARRAY = When('`link.antenna` is "array"', lambda s: s.link.antenna == "array")
_ANTENNA_MATTERS = When(
    "`link.satellite_gain_dbi` is not given, or there are beams or pointing losses",
    lambda s: s.link.satellite_gain_dbi is None or s.link.needs_attitude,
)
_SHADOWING = When(
    "`link.shadowing_db` is over 0, or `link.fading` has lasting states",
    lambda s: s.link.shadowing_db > 0 or s.link.fading == "3gpp" or s.link.fading_name not in ("", *FADINGS),
)
_RICIAN = When('`link.fading` is off or "rician"', lambda s: not s.link.has_fading_table)
_3GPP = When('`link.fading` is "3gpp"', lambda s: s.link.fading == "3gpp")
_NOT_3GPP = When('`link.fading` is not "3gpp"', lambda s: s.link.fading != "3gpp")
_SINGLE_CARRIER = When('`link.modem` is a table other than "nr"', lambda s: s.link.modem not in ("shannon", "nr"))
_COMPUTED_SHARES = When('`link.shares` is "computed"', lambda s: s.link.shares == "computed")
_NULLS = When(
    '`link.beamformer` starts from "rzf", as all but "mrt" do, and `control.scheme` is not "tdma"',
    lambda s: s.link.beamformer != "mrt" and s.control.scheme != "tdma",
)


class Link(SettingsTable):
    channel: Annotated[Literal["scalar", "beams"], COMMON] = "scalar"
    """The paper's one gain for all of a user's streams, or a beam for each stream."""
    frequency_ghz: Annotated[float, COMMON] = Field(default=20.0, ge=0.01, le=1000)
    """The carrier."""
    bandwidth_hz: Annotated[float, COMMON] = Field(default=20e6, ge=1, le=1e12)
    """The width of the band that each region has. The paper calls it W."""
    temperature_k: Annotated[Positive, _NO_GT, _NO_ANTENNA_TEMPERATURE] = 290.0
    """The paper's noise is k · temperature · noise figure · W. For a whole system's temperature, give it here with a
    noise figure of 0."""
    antenna_temperature_k: Annotated[Amount | None, NoneWord, _NO_GT] = None
    """What the terminal's antenna sees of sky and ground. The system's temperature is then this plus the receiver's,
    290 K · (noise figure − 1)."""
    noise_figure_db: Annotated[Decibels, _NO_GT] = 5.0
    """Of the terminal's receiver."""
    satellite_gain_dbi: Annotated[Decibels | None, NoneWord] = None
    """Default: 35 for the default array, scaled with its area; for a reflector, 65% aperture efficiency."""
    terminal_gain_dbi: Annotated[Decibels, _NO_GT] = 10.0
    """Of the terminal's antenna. With `terminal_aperture_m`, the default is that dish's at 65% efficiency."""
    terminal_gt_db_k: Annotated[Decibels | None, NoneWord] = None
    """The terminal's G/T. Where given, it takes the place of its gain, temperature and noise figure."""
    terminal_pattern: Annotated[Literal["omni", "dish"], _DISH_MATTERS] = "omni"
    """The terminal hears every satellite alike, or points at its cluster's first member."""
    terminal_aperture_m: Annotated[_Aperture, _DISH_MATTERS] = None
    """The dish's diameter, which sets its pattern. Default: what gives `terminal_gain_dbi` at 65% efficiency."""
    rician_k_db: Annotated[Decibels, _RICIAN] = 10.0
    """The Rician factor, κ. The line of sight carries the share κ/(1 + κ) of the power."""
    shadowing_db: Annotated[float, _NOT_3GPP] = Field(default=0.6, ge=0, le=30)
    """The standard deviation of log-normal shadowing, independent for each link."""
    shadowing_correlation: Annotated[float, _SHADOWING] = Field(default=0.95, ge=0, le=0.99999)
    """Its AR(1) coefficient from one slot to the next."""
    antenna: Annotated[Literal["array", "reflector"], _ANTENNA_MATTERS] = "array"
    """The satellite's: a nadir-facing planar array, or a circular aperture for each beam."""
    aperture_m: Annotated[_Aperture, _ANTENNA_MATTERS] = None
    """The reflector's diameter."""
    array_rows: Annotated[int, _ARRAY, _ANTENNA_MATTERS] = Field(default=32, ge=1, le=4096)
    """Elements along the track."""
    array_columns: Annotated[int, _ARRAY, _ANTENNA_MATTERS] = Field(default=32, ge=1, le=4096)
    """Elements across the track."""
    spacing_wavelengths: Annotated[float, _ARRAY, _ANTENNA_MATTERS] = Field(default=0.5, ge=0.01, le=100)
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
    """Gas, cloud and rain loss by ITU-R P.618; with `weather`, gas and cloud alone. Needs the `itu` extra."""
    exceedance_pct: Annotated[float, When("`link.atmosphere` is on", lambda s: s.link.atmosphere)] = Field(
        default=1.0, ge=0.001, le=5
    )
    """The atmospheric loss is the one exceeded for this share of an average year, held constant."""
    weather: Annotated[bool, REAL_ORBITS] = False
    """Rain that comes and goes at each region and gateway, after ITU-R P.1853-2. Needs the `itu` extra."""
    shares: Annotated[Literal["computed", "equal"] | Annotated[list[Amount], Field(min_length=1)], SEVERAL_MEMBERS] = (
        "computed"
    )
    """ξ: computed offline, equal, or one value for each member. In handover mode the best scored is first."""
    design_points: Annotated[int | None, SEVERAL_MEMBERS, _COMPUTED_SHARES, REAL_ORBITS] = Field(
        default=None, ge=1, le=100_000
    )
    """Points that integrate over a disc or box. Default: 48, or 768 where beams can miss their terminal."""
    beamformer: Annotated[str, BEAMS, BUILT_IN_TRANSMITTER] = "rzf"
    """`rzf`, `mrt`, `wmmse`, which is optimised for the utility, the slow `optimised`, or a registered one."""
    regulariser: Annotated[float, BEAMS, BUILT_IN_TRANSMITTER, _NULLS] = Field(default=1.0, ge=1e-6, le=1e6)
    """A factor on the regulariser of `rzf`. Less nulls the other users harder; more keeps each beam stronger."""
    knowledge: Annotated[Literal["realised", "estimate"], BEAMS] = "realised"
    """Powers and rates are set from the slot's one fading block, which no satellite can know; or from the slow part of
    the channel and the statistics of the rest, and scored on many blocks."""
    draws: Annotated[int, BEAMS, ESTIMATE, RANDOM_BLOCKS] = Field(default=64, ge=1, le=1_000_000)
    """The fading blocks that stand for a slot. Nothing that is sent depends on them."""
    modem: str | Annotated[list[ModeSettings], Field(min_length=1, max_length=MAX_MODES)] = "shannon"
    """`shannon`, `dvb-s2`, `dvb-s2x` or `nr`; or your own modes, as a list or a CSV file with their columns."""
    roll_off: Annotated[float, _SINGLE_CARRIER] = Field(default=0.05, ge=0, le=1)
    """The band is this much wider than the symbol rate."""
    max_beams: Annotated[Annotated[int, Field(ge=1, le=1000)] | None, NoneWord, BEAMS, SEVERAL_BEAMS] = None
    """The most streams that a region is sent at once, shared ones included, and the most users that they serve."""
    fading: Annotated[bool | str, BEAMS] = False
    """`true` or `rician`; `shadowed-rician`, by elevation or with the ending `-light`, `-average` or `-heavy`; `3gpp`;
    or a registered model. Without fading, only the line of sight counts."""
    environment: Annotated[Literal["rural", "suburban", "urban", "dense-urban"], _3GPP] = "rural"
    """Around the terminals, as TR 38.811 classes it."""
    element_error: Annotated[float, BEAMS, ESTIMATE, _ARRAY] = Field(default=0.0, ge=0, le=1)
    """The share of a link's power that the estimate misses, independently at each element of the array."""
    sic_residual: Annotated[float, BEAMS, REMOVES_STREAMS] = Field(default=0.0, ge=0, le=1)
    """The share of a decoded stream's power that is left after a user has removed it."""
    phase_error_deg: Annotated[float, BEAMS, SEVERAL_MEMBERS] = Field(default=0.0, ge=0, le=360)
    """The standard deviation of each link's carrier phase about its estimate, drawn for each slot."""
    interference: Annotated[bool, BEAMS] = False
    """Regions of the same colour hear each other's streams."""
    reuse: Annotated[int, INTERFERENCE] = Field(default=1, ge=1, le=1000)
    """The number of colours, which are separate bands of `bandwidth_hz` each."""

    @field_validator("fading", mode="before")
    @classmethod
    def _as_switch(cls, value: Any) -> Any:
        return _SWITCH_WORDS.get(value.lower(), value) if isinstance(value, str) else value

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if isinstance(self.modem, str) and self.modem not in MODEMS:
            raise ValueError(f"unknown modem {self.modem!r}. {suggest(self.modem, MODEMS)} A file's name ends in .csv.")
        if isinstance(self.shares, list) and abs(sum(self.shares) - 1) > 2e-3:
            raise ValueError(f"shares sum to {sum(self.shares):g}. Make them sum to 1.")
        if (self.atmosphere or self.weather) and not 1 <= self.frequency_ghz <= 55:
            raise ValueError("the ITU rain model covers 1 to 55 GHz. Change frequency_ghz or turn it off.")
        if (self.antenna == "reflector") != (self.aperture_m is not None):
            raise ValueError('antenna = "reflector" and aperture_m go together. Give both, or neither.')
        if self.terminal_aperture_m and self.terminal_pattern != "dish":
            raise ValueError('terminal_aperture_m describes a dish. Set terminal_pattern = "dish", or remove it.')
        if self.terminal_pattern == "dish" and self.terminal_gt_db_k is not None and not self.terminal_aperture_m:
            raise ValueError("a G/T does not tell how narrow the dish's beam is. Give terminal_aperture_m too.")
        if self.antenna_temperature_k is not None and (self.noise_figure_db < 0 or self.system_temperature_k < 1e-6):
            raise ValueError("a receiver adds noise. Give a noise_figure_db of 0 or more, and some noise in all.")
        return self

    @model_validator(mode="after")
    def _gain_from_diameter(self) -> Self:
        gain_dbi = self.dish_gain_dbi
        if gain_dbi is not None and self.terminal_gt_db_k is None and "terminal_gain_dbi" not in self.model_fields_set:
            if gain_dbi > 100:
                raise ValueError(f"that dish would have {gain_dbi:.0f} dBi. Give terminal_aperture_m in metres.")
            self.__dict__["terminal_gain_dbi"] = gain_dbi  # it still counts as unset, for a later change of carrier
        return self

    @property
    def system_temperature_k(self) -> float:
        """T_A + T_0·(F − 1) for an antenna temperature T_A and a noise factor F, which is defined at T_0 = 290 K.

        Without T_A it is the paper's T·F. The two agree at 290 K.
        """
        factor = budget.from_db(self.noise_figure_db)
        if self.antenna_temperature_k is None:
            return self.temperature_k * factor
        return self.antenna_temperature_k + REFERENCE_TEMPERATURE_K * (factor - 1)

    @property
    def noise_w(self) -> float:
        return budget.BOLTZMANN_J_K * self.system_temperature_k * self.bandwidth_hz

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
            terminal = budget.from_db(self.terminal_gt_db_k) * self.system_temperature_k
        path = budget.free_space_gain(1.0, self.frequency_ghz * 1e9) * budget.from_db(-self.extra_loss_db)
        direct = 1.0 if self.has_fading_table else budget.line_of_sight_fraction(self.rician_k_db)
        return path * self._satellite_gain * terminal * direct

    @property
    def fading_name(self) -> str:
        """Empty without fading."""
        return "rician" if self.fading is True else self.fading or ""

    @property
    def has_fading_table(self) -> bool:
        """Whether the fading model gives the whole factor on the free-space amplitude, in place of `rician_k_db`."""
        return self.fading_name not in ("", "rician")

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
    def dish_gain_dbi(self) -> float | None:
        """What the terminal's diameter gives, where it has one."""
        return budget.aperture_gain_dbi(self.dish_size) if self.terminal_aperture_m else None

    @property
    def needs_attitude(self) -> bool:
        """Whether gains, or the flux, depend on how each array is turned."""
        return self.mispoints or self.channel == "beams" or self.max_flux_dbw_m2_mhz is not None

    @property
    def mispoints(self) -> bool:
        return self.precoder == "centre" or self.pointing_error_deg > 0
