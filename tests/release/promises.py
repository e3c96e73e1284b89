"""What a release promises, as plain data: its names, arguments, flags, scenario keys and a few results.

`python -m tests.release.promises` stores today's under today's version, and never replaces a stored one.
"""

import inspect
import json
from pathlib import Path

import numpy as np
import typer.main
from pydantic_core import to_jsonable_python

import orbitsim
from orbitsim.cli.app import app
from orbitsim.scenario.messages import tables
from tests.support import DATA, quietly

FOLDER = DATA / "releases"
ATTRIBUTES = {
    "Allocation": "feasible common_w private_w rate_bps_hz status empty",
    "Candidates": "region catalog_number visible_s range_km elevation_deg battery_wh spare_wh regions_served",
    "Channels": "channel decoders beams noise_w power_w share steering mean variance leakage sic_residual utility v "
    "bandwidth_hz circuit_w efficiency price power_cap_w fixed_power_w min_rate_bps_hz demand_bps_hz user_noise_w",
    "Downlink": "slot region users channel draws noise_w peak_w cap_w total_w price efficiency circuit_w bandwidth_hz "
    "min_rate_bps_hz demand_bps_hz utility v mode_bps_hz mode_sinr max_beams max_groups sic_residual",
    "StreamGroup": "time_share beams power_w decoders portion",
    "FadingState": "probability samples shadowing_db",
    "Formation": "catalog_number position_km normal in_service shell inclination_deg altitude_km linked lasers "
    "grazing_km range_km",
    "NetworkLinks": "sender receiver delay_ms capacity_mbps idle_w w_per_gbps relays",
    "Relays": "slot catalog_number battery_wh capacity_wh floor_wh forecast_w survival_wh",
    "Outcome": "power_w rate_bps_hz utility outage draw_w",
    "Stepper": "done observe decide step result",
    "Table": "to_pandas to_csv parts",
    "Decision": "queue_wh floor_wh pace_w power_w",
    "EclipseStudy": "__getitem__ path to_xarray to_pandas table tables summary start",
    "ElementSet": "period_s altitude_km to_skyfield",
    "Figure": "title save to_matplotlib to_plotly",
    "Members": "slot catalog_number region battery_wh capacity_wh floor_wh queue_wh remaining_slots "
    "forecast_w survival_wh pace_w gain demand_mbps last slots slot_s utility v fleet_size horizon_s step_s seat "
    "circuit_w affordable backlog_mbit",
    "Run": "__getitem__ path to_xarray to_pandas table tables summary scenario start events",
    "SlotProblems": "gain min_rate_bps_hz noise_w bandwidth_hz v circuit_w draw price power_cap_w previous_w "
    "demand_bps_hz",
    "Sweep": "__getitem__ path to_xarray to_pandas table tables scenario cases means vary warnings",
}
BUILT_BY_USERS = ("Allocation", "Decision", "ElementSet", "Stepper", "StreamGroup", "FadingState")
SHORT = {"time.duration": "20min"}
RUNS = [
    ("paper-stressed", {}),
    ("paper-nominal", {"control.scheme": "noma"}),
    ("paper-nominal", {"control.scheme": "oma", "control.policy": "myopic"}),
    ("paper-stressed", {"control.scheme": "reduced-rsma", "control.policy": "lookahead"}),
    ("starlink", SHORT),
    ("oneweb", SHORT | {"control.policy": "lookahead", "service.selection": "battery-aware", "power.initial_wh": 25}),
    ("oneweb", SHORT | {"link.precoder": "centre", "link.pointing_error_deg": 0.2, "link.design_points": 12}),
    ("fixed-cluster", {"time.duration": "2h", "power.pointing": "single-axis"}),
    ("eclipse-year", {"time.duration": "4h", "constellation.elements": "iridium-next"}),
    ("starlink-beams", {"time.duration": "1min", "control.scheme": "sdma", "control.utility": "max-min"}),
    ("3gpp-leo600-ka", {"time.duration": "20s"}),
    ("cubesat", {"time.duration": "6h"}),
    ("starlink-cities", {"time.duration": "3min"}),
    ("starlink-cities", {"time.duration": "3min", "power.initial_wh": 13, "link.interference": False}),
    ("starlink-network", {"time.duration": "2min"}),
    ("starlink-stressed", SHORT | {"control.policy": "priced", "power.initial_wh": 30}),
]


def arguments(function):
    """Each as [name, kind, default]."""

    def default(value):
        return "required" if value is inspect.Parameter.empty else getattr(value, "__name__", repr(value))

    return [[p.name, p.kind.name, default(p.default)] for p in inspect.signature(function).parameters.values()]


def calls():
    found = {}
    for name in orbitsim.__all__:
        value = getattr(orbitsim, name)
        if inspect.isfunction(value) or name in BUILT_BY_USERS:
            found[name] = arguments(value)
        for attribute in ATTRIBUTES.get(name, "").split():
            if callable(method := getattr(value, attribute, None)):
                found[f"{name}.{attribute}"] = arguments(method)
    return found


def names():
    found = list(orbitsim.__all__)
    for name, attributes in ATTRIBUTES.items():
        kind = getattr(orbitsim, name)
        held = {*dir(kind), *getattr(kind, "__dataclass_fields__", ())}
        found += [f"{name}.{attribute}" for attribute in attributes.split() if attribute in held]
    return found


def flags(command=None, path="orbitsim"):
    """The default of each option by its spelling, and of each argument by its place."""
    command, found = command or typer.main.get_command(app), {path: "command"}
    places = (str(k) for k in range(99))
    for one in command.params:
        for spelling in one.opts if one.param_type_name == "option" else [next(places)]:
            found[f"{path} {spelling}"] = "required" if one.required else repr(one.default)
    for name, inner in getattr(command, "commands", {}).items():
        found |= flags(inner, f"{path} {name}")
    return found


def keys(model=orbitsim.Scenario, prefix=""):
    """The default of each scenario key."""
    found = {}
    for name, field in model.model_fields.items():
        inner = list(tables(field.annotation))
        plain = not (inner or field.is_required())
        default = to_jsonable_python(field.get_default(call_default_factory=True)) if plain else "table"
        found[prefix + name] = "required" if field.is_required() else default
        for table in inner:
            found = keys(table, f"{prefix}{name}.") | found
    return found


def figures(result):
    """The summary's numbers, and a weighted sum of each dataset that would show a changed or moved value."""
    found = {f"summary.{key}": value for key, value in result.summary.items() if isinstance(value, int | float)}
    for name in result:
        if (values := result[name]).dtype != object:
            flat = np.nan_to_num(values.astype(float).ravel(), nan=-1.0)
            found[name] = float(np.abs(flat) @ (1 + np.arange(flat.size) % 7))
    return found


def result_of(case):
    return figures(quietly(getattr(orbitsim, case["function"]), *case["arguments"]))


if __name__ == "__main__":
    cases = [{"function": "run", "arguments": run} for run in RUNS]
    cases.append({"function": "eclipses", "arguments": ["iridium-next", "6h"]})
    promised = {"names": names(), "calls": calls(), "flags": flags(), "keys": keys()}
    promised["results"] = [case | {"figures": result_of(case)} for case in cases]
    FOLDER.mkdir(exist_ok=True)
    with Path(FOLDER, f"{orbitsim.__version__}.json").open("x") as file:
        parts = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in promised.items())
        file.write("{" + ",\n".join(parts) + "}\n")
