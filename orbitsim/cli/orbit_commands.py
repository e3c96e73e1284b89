"""The `orbitsim tle` commands that generate orbits."""

import re
from typing import Annotated, Any

from typer import Option

import orbitsim
from orbitsim.base.errors import InputError, quote
from orbitsim.cli.element_output import Target, write_sets
from orbitsim.cli.options import Overwrite

FirstNumber = Annotated[
    int, Option(metavar="N", help="The first catalogue number. Files that you will join need distinct numbers.")
]
Epoch = Annotated[str, Option(metavar="T", help="When the elements hold, in ISO 8601.")]


def walker(
    planes: int = 72,
    per_plane: int = 22,
    altitude_km: float = 550.0,
    inclination_deg: float = 53.0,
    phasing: int = 1,
    pattern: Annotated[str, Option(help="delta or star.")] = "delta",
    epoch: Epoch = "2026-01-01T00:00:00Z",
    name: Annotated[str, Option(help="Names are this, the plane and the place.")] = "WALKER",
    first_number: FirstNumber = 1,
    out: Target = None,
    overwrite: Overwrite = False,
) -> None:
    """Generate a Walker pattern."""
    shape: dict[str, Any] = {"phasing": phasing, "pattern": pattern, "epoch": epoch}
    shape |= {"altitude_km": altitude_km, "inclination_deg": inclination_deg}
    write_sets(orbitsim.walker(planes, per_plane, name=name, first_number=first_number, **shape), out, overwrite)


def plan(
    altitude_km: Annotated[float | None, Option(metavar="H", help="Above the equatorial radius.")] = None,
    ltan: Annotated[
        str | None, Option(metavar="HH:MM", help="Sun-synchronous, with this mean local time at the ascending node.")
    ] = None,
    ltdn: Annotated[str | None, Option(metavar="HH:MM", help="In place of --ltan: at the descending node.")] = None,
    perigee_km: Annotated[float | None, Option(metavar="H", help="With --apogee-km, in place of the altitude.")] = None,
    apogee_km: Annotated[float | None, Option(metavar="H", help="Both are above the equatorial radius.")] = None,
    repeat: Annotated[
        str | None,
        Option(metavar="ORBITS/DAYS", help="In place of the altitude: a ground track that repeats, such as 143/10."),
    ] = None,
    inclination_deg: Annotated[float | None, Option(metavar="I", help="In place of --ltan.")] = None,
    geo_longitude_deg: Annotated[float | None, Option(metavar="L", help="Geostationary, this far east.")] = None,
    eccentricity: float = 0.0,
    raan_deg: Annotated[float | None, Option(help="The ascending node's right ascension. Default: 0.")] = None,
    arg_perigee_deg: float = 0.0,
    mean_anomaly_deg: float = 0.0,
    epoch: Epoch = "2026-01-01T00:00:00Z",
    name: Annotated[str | None, Option(help="Of the satellite.")] = None,
    first_number: FirstNumber = 1,
    out: Target = None,
    overwrite: Overwrite = False,
) -> None:
    """Write the elements of a planned orbit.

    It may be sun-synchronous, geostationary or any other.
    """
    from orbitsim.elements.planned import planned_orbit

    sets = planned_orbit(
        altitude_km=altitude_km,
        ltan=ltan,
        ltdn=ltdn,
        perigee_km=perigee_km,
        apogee_km=apogee_km,
        repeat=None if repeat is None else _cycle(repeat),
        inclination_deg=inclination_deg,
        geo_longitude_deg=geo_longitude_deg,
        eccentricity=eccentricity,
        raan_deg=raan_deg,
        arg_perigee_deg=arg_perigee_deg,
        mean_anomaly_deg=mean_anomaly_deg,
        epoch=epoch,
        name=name,
        first_number=first_number,
    )
    write_sets(sets, out, overwrite)


def _cycle(text: str) -> dict[str, int]:
    """From 143/10, or from the words of a scenario: days=10,orbits=143."""
    if match := re.fullmatch(r"\s*(?P<orbits>\d{1,9})\s*/\s*(?P<days>\d{1,9})\s*", text):
        return {key: int(count) for key, count in match.groupdict().items()}
    if re.fullmatch(r"[\s{]*((days|orbits)\s*=\s*\d{1,9}\b[\s,}]*){2}", text):
        return {key: int(count) for key, count in re.findall(r"(\w+)\s*=\s*(\d+)", text)}
    raise InputError(f"--repeat is {quote(text)}. Give the orbits and the days of the cycle, such as 143/10.")


COMMANDS = (walker, plan)
