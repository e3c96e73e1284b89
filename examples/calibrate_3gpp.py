"""The downlink calibration cases of 3GPP TR 38.821, Table 6.1.1.2-1, as ordinary scenarios of one slot.

One satellite has a hexagonal grid of beams about nadir, each a region at full power. The figures are taken over users
spread evenly across the inner 19 cells.
"""

import numpy as np
from skyfield.api import load, wgs84
from skyfield.framelib import itrs

import orbitsim

START = "2026-05-20T00:00:00Z"
SPACING = {"ka": 0.0267, "s": 0.0668}  # of the beams, in direction cosines
EIRP_DBW_MHZ = {("ka", 600): 4, ("ka", 1200): 10, ("s", 600): 34, ("s", 1200): 40}
CASES = {6: ("ka", 600, 1), 7: ("ka", 600, 3), 9: ("s", 600, 1), 10: ("s", 600, 3)}
CASES |= {number + 5: (band, 1200, colours) for number, (band, _, colours) in CASES.items()}


def places(altitude_km: float, cosines: np.ndarray) -> list[dict[str, float]]:
    """Where directions from the satellite meet the ellipsoid. `cosines` holds east + j·north."""
    (satellite,) = orbitsim.walker(1, 1, altitude_km=altitude_km, inclination_deg=0, epoch=START)
    position = satellite.to_skyfield().at(load.timescale().from_datetime(satellite.epoch)).frame_xyz(itrs).km
    down = -position / np.linalg.norm(position)
    north = np.array([0.0, 0.0, 1.0])
    sight = (
        np.outer(np.sqrt(1 - abs(cosines) ** 2), down)
        + np.outer(cosines.real, np.cross(down, north))
        + np.outer(cosines.imag, north)
    )
    stretch = np.array([1, 1, 1 / (1 - 1 / wgs84.inverse_flattening)])  # turns the ellipsoid into a sphere
    a = ((sight * stretch) ** 2).sum(axis=1)
    b = sight @ (position * stretch**2)
    c = ((position * stretch) ** 2).sum() - wgs84.radius.km**2
    x, y, z = (position + sight * ((-b - np.sqrt(b**2 - a * c)) / a)[:, None]).T
    lat, lon = np.degrees([np.arctan2(z * stretch[2] ** 2, np.hypot(x, y)), np.arctan2(y, x)])
    return [{"lat_deg": one, "lon_deg": other} for one, other in zip(lat.tolist(), lon.tolist(), strict=True)]


def calibrate(band: str, altitude_km: int, colours: int, users: int = 64) -> np.ndarray:
    """The 5%, 50% and 95% points of the coupling loss, SIR and SINR in dB."""
    rings = 4 if colours == 1 else 6
    turn = np.exp(1j * np.pi / 3)
    cells = [(q, r) for q in range(-rings, rings + 1) for r in range(-rings, rings + 1) if abs(q + r) <= rings]
    inner = np.array([max(abs(q), abs(r), abs(q + r)) <= 2 for q, r in cells])
    random = np.random.default_rng(1)
    regions = []
    for (q, r), counts in zip(cells, inner, strict=True):
        corner = np.exp(1j * np.pi / 6) / np.sqrt(3) * turn ** (2 * random.integers(3, size=users))
        offsets = corner * (random.random(users) + turn**2 * random.random(users))  # a hexagon is three rhombi
        centre, *terminals = places(altitude_km, SPACING[band] * (q + r * turn + np.r_[0, offsets if counts else 0]))
        regions.append(centre | {"terminals": terminals, "colour": (q - r) % colours})

    link = orbitsim.load_scenario(f"3gpp-leo600-{band}").link
    power_w = 10 ** ((EIRP_DBW_MHZ[band, altitude_km] - link.satellite_gain_dbi) / 10) * link.bandwidth_hz / 1e6
    run = orbitsim.run(
        f"3gpp-leo600-{band}",
        {
            "time.duration": "10s",
            "constellation.walker": {"planes": 1, "per_plane": 1, "altitude_km": altitude_km, "inclination_deg": 0},
            "service": {
                "regions": regions,
                "regions_per_satellite": len(regions),
                "radius_km": SPACING[band] * altitude_km,
            },
            "link.reuse": colours,
            "power": {
                "capacity_wh": 1e4,
                "initial_wh": 1e4,
                "floor_wh": 2e3,
                "bus_w": 200,
                "solar_w": 600,
                "max_rf_w": "none",
            },
            "control.fixed_power_w": power_w,
        },
    )
    gain = run["gain"][0, inner]
    interference_w = run["interference_w"][0, inner]
    ratios = 1 / gain, gain * power_w / interference_w, gain * power_w / (interference_w + link.noise_w)
    return np.array([np.percentile(10 * np.log10(ratio), [5, 50, 95]) for ratio in ratios])


if __name__ == "__main__":
    print("case  coupling loss (dB)   SIR (dB)             SINR (dB)")
    for number, case in CASES.items():
        print(f"{number:<4}", *("".join(f"{value:6.1f}" for value in row) + "  " for row in calibrate(*case)))
