"""Orbit, eclipse, panel and battery without traffic, beside Basilisk; and a whole mission of one satellite.

Basilisk gets a point-mass Earth and a Sun fed from here: its usual helpers download files.
"""

import resource
import time

import numpy as np
from Basilisk.architecture import messaging
from Basilisk.simulation import eclipse, gravityEffector, simpleBattery, simplePowerSink, simpleSolarPanel, spacecraft
from Basilisk.utilities import SimulationBaseClass, macros

import orbitsim
from benchmarks.measure import best_of, orbitsim_command, show
from orbitsim.elements.sets import sgp4_model
from orbitsim.orbits.frames import sun_knots

SCENARIO = {
    "time": {"duration": "1d"},
    "service": {"regions": []},
    "power": {"harvest_error": "none", "capacity_wh": 2000, "initial_wh": 500},
    "output": {"detail": "summary"},
}
PEER_SATELLITES = 30
SLOTS = 2880


def _body(name: str, position_m: np.ndarray) -> messaging.SpicePlanetStateMsg:
    state = messaging.SpicePlanetStateMsgPayload()
    state.PlanetName = name
    state.PositionVector = list(position_m)
    state.J20002Pfix = np.eye(3).tolist()
    return messaging.SpicePlanetStateMsg().write(state)


def basilisk(run: orbitsim.Run) -> tuple[float, np.ndarray]:
    """The seconds that stepping takes, set-up left out, and each battery's final level in Wh."""
    simulation = SimulationBaseClass.SimBaseClass()
    simulation.CreateNewProcess("all").addTask(simulation.CreateNewTask("step", macros.sec2nano(30)))
    sun_m = 1e3 * sun_knots(run.start, 1, 1)[0]
    sun = _body("sun", sun_m)
    earth = _body("earth", np.zeros(3))
    gravity = gravityEffector.GravBodyData()
    gravity.planetName = "earth"
    gravity.mu = 3.986004418e14
    gravity.isCentralBody = True
    shadow = eclipse.Eclipse()
    crafts = []
    loads = []
    batteries = []
    shadow.addPlanetToModel(earth)
    shadow.sunInMsg.subscribeTo(sun)
    sets = sorted(orbitsim.read_elements("starlink"), key=lambda one: one.catalog_number)
    for index, elements in enumerate(sets[:PEER_SATELLITES]):
        _, position, velocity = sgp4_model(elements).sgp4_tsince((run.start - elements.epoch).total_seconds() / 60)
        craft = spacecraft.Spacecraft()
        panel = simpleSolarPanel.SimpleSolarPanel()
        craft.gravField.gravBodies = spacecraft.GravBodyVector([gravity])
        craft.hub.r_CN_NInit = 1e3 * np.array(position)
        craft.hub.v_CN_NInit = 1e3 * np.array(velocity)
        shadow.addSpacecraftToModel(craft.scStateOutMsg)
        panel.stateInMsg.subscribeTo(craft.scStateOutMsg)
        panel.sunEclipseInMsg.subscribeTo(shadow.eclipseOutMsgs[index])
        panel.sunInMsg.subscribeTo(sun)
        panel.setPanelParameters(list(sun_m / np.linalg.norm(sun_m)), 60 / 1372.5, 0.9)
        bus = simplePowerSink.SimplePowerSink()
        battery = simpleBattery.SimpleBattery()
        bus.nodePowerOut = -25.0
        battery.storageCapacity = 2000 * 3600
        battery.storedCharge_Init = 500 * 3600
        for node in (panel, bus):
            battery.addPowerNodeToModel(node.nodePowerOutMsg)
        crafts.append(craft)
        loads += [panel, bus]
        batteries.append(battery)
    for model in (*crafts, shadow, *loads, *batteries):
        simulation.AddModelToTask("step", model)
    simulation.InitializeSimulation()
    simulation.ConfigureStopTime(macros.sec2nano(30 * SLOTS))
    began = time.perf_counter()
    simulation.ExecuteSimulation()
    return time.perf_counter() - began, np.array([one.batPowerOutMsg.read().storageLevel / 3600 for one in batteries])


def whole_lives() -> None:
    """Whole commands, start-up and report included, for 15 years of one satellite with panels, loads and ageing."""
    for scenario, depth in (("geostationary", 0.8), ("sun-synchronous", 0.25)):
        for command in (f"run {scenario}", f"size {scenario} --max-depth {depth}"):
            orbitsim_command(f"{command} --set time.duration=1y")  # fills the compiled cache
            cost = orbitsim_command(f"{command} --set time.duration=15y")
            show(f"15 years: `{command}`", cost, "a minute", 60 / cost.seconds, "seconds")


def main() -> None:
    run = orbitsim.run(SCENARIO)
    ours = run.summary["satellites"] * SLOTS / best_of(3, lambda: orbitsim.run(SCENARIO))
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    seconds, levels = min((basilisk(run) for _ in range(3)), key=lambda pair: pair[0])
    apart = np.median(
        np.abs(levels - run["final_battery_wh"][:PEER_SATELLITES]) / run["total_charged_wh"][:PEER_SATELLITES]
    )
    if apart > 0.02:
        raise RuntimeError(f"the two did different work: harvests differ by {apart:.1%}")
    theirs = PEER_SATELLITES * SLOTS / seconds
    show(
        "satellite-slots a second, no traffic",
        f"{ours / 1e6:.2f} M, {peak_mb:.0f} MB",
        f"Basilisk, {theirs:,.0f}",
        ours / theirs,
        "≥ 30",
    )
    whole_lives()


if __name__ == "__main__":
    main()
