"""The scalars of a link budget."""

import math

LIGHT_SPEED_KM_S = 299_792.458  # SI
BOLTZMANN_J_K = 1.380649e-23  # SI
APERTURE_EFFICIENCY = 0.65  # an assumption; TR 38.821's 0.5 m reflector of 38.5 dBi at 20 GHz implies 0.645


def from_db(value_db: float) -> float:
    return 10.0 ** (value_db / 10.0)


def free_space_gain(range_km: float, frequency_hz: float) -> float:
    """Friis's (λ/4πd)²: the share of the power that passes between isotropic antennas a range d apart."""
    return (LIGHT_SPEED_KM_S / (4 * math.pi * frequency_hz * range_km)) ** 2


def line_of_sight_fraction(rician_k_db: float) -> float:
    """ρ = κ / (1 + κ): the direct ray's share of the power, where κ is its ratio to the scattered power."""
    return 1.0 / (1.0 + from_db(-rician_k_db))


def array_gain_dbi(rows: int, columns: int, spacing_wavelengths: float) -> float:
    """The paper's 35 dBi for 32 × 32 at half a wavelength, scaled with the aperture's area."""
    return 35.0 + 10.0 * math.log10(rows * columns * spacing_wavelengths**2 / 256.0)


def aperture_gain_dbi(size: float) -> float:
    """G = η(πD/λ)² of a circular aperture of diameter D and efficiency η. `size` is πD/λ."""
    return 10.0 * math.log10(APERTURE_EFFICIENCY * size**2)


def aperture_size(gain_dbi: float) -> float:
    """πD/λ of the circular aperture that has this gain."""
    return math.sqrt(from_db(gain_dbi) / APERTURE_EFFICIENCY)
