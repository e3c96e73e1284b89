"""The datasets of run.h5 on satellites and batteries, and some axes. A file holds those that its run has."""

from orbitsim.results.store import TIME, Variable

MAX_STEPS = 1500

FULL = {
    "time": Variable("time", TIME, "slot start"),
    "battery_wh": Variable("time satellite", "Wh", "level at slot start"),
    "sunlit_fraction": Variable("time satellite", "1", "mean illumination over the slot"),
    "harvest_w": Variable("time satellite", "W", "realised harvest H, before any loss"),
    "load_w": Variable("time satellite", "W", "bus, circuits, radio and extra loads"),
    "curtailed_wh": Variable("time satellite", "Wh", "spilled when full, or over a charging limit"),
    "unserved_wh": Variable("time satellite", "Wh", "demanded when empty, or over the discharge limit"),
}
LOADS = {"extra_load_w": Variable("time satellite", "W", "the part of the load that power.loads adds, unless shed")}
DAILY = {
    "day": Variable("day", TIME, "start of each 24 hours from the start"),
    "daily_min_battery_wh": Variable("day satellite", "Wh", "lowest level at a slot start"),
    "daily_max_battery_wh": Variable("day satellite", "Wh", "highest level at a slot start"),
    "daily_sunlit_s": Variable("day satellite", "s", "illumination summed over the day"),
    "daily_harvest_wh": Variable("day satellite", "Wh", "harvest, before any loss"),
    "daily_load_wh": Variable("day satellite", "Wh", "load"),
}
SATELLITE_TOTALS = {
    "capacity_wh": Variable("satellite", "Wh", "capacity when new"),
    "floor_wh": Variable("satellite", "Wh", "floor"),
    "initial_battery_wh": Variable("satellite", "Wh", "level at the start"),
    "final_battery_wh": Variable("satellite", "Wh", "level after the last slot"),
    "final_capacity_wh": Variable("satellite", "Wh", "capacity after fade"),
    "min_battery_wh": Variable("satellite", "Wh", "lowest level, the first and the final included"),
    "min_battery_time": Variable("satellite", TIME, "when it was first reached"),
    "max_battery_wh": Variable("satellite", "Wh", "highest level"),
    "min_battery_moon_wh": Variable("satellite", "Wh", "what the Moon's shadow had taken from the lowest level"),
    "total_harvest_wh": Variable("satellite", "Wh", "harvest, before any loss"),
    "total_direct_loss_wh": Variable("satellite", "Wh", "lost between panel and load"),
    "total_charge_loss_wh": Variable("satellite", "Wh", "lost between panel and battery, on spilled energy too"),
    "total_charged_wh": Variable("satellite", "Wh", "harvest, after those two losses"),
    "total_stored_wh": Variable("satellite", "Wh", "what went into the battery"),
    "total_storing_loss_wh": Variable("satellite", "Wh", "the charge loss on that alone, without any on what spilled"),
    "peak_charge_w": Variable("satellite", "W", "the most that went into the battery, as a mean over a slot"),
    "total_discharge_loss_wh": Variable("satellite", "Wh", "lost between battery and load"),
    "total_load_wh": Variable("satellite", "Wh", "load"),
    "total_radio_wh": Variable("satellite", "Wh", "the amplifier's part of the load"),
    "total_curtailed_wh": Variable("satellite", "Wh", "spilled when full, or over a charging limit"),
    "total_unserved_wh": Variable("satellite", "Wh", "demanded when empty, or over the discharge limit"),
    "total_shed_wh": Variable("satellite", "Wh", "extra loads not drawn while out of service"),
    "live_slots": Variable("satellite", "1", "slots before it was lost", "i8"),
    "near_depletion_slots": Variable("satellite", "1", "slots begun at or under 1.1 times the floor", "i8"),
    "out_of_service_slots": Variable("satellite", "1", "slots in safe mode, in an outage or failed", "i8"),
    "safe_mode_slots": Variable("satellite", "1", "slots in safe mode", "i8"),
    "floor_violations": Variable("satellite", "1", "slots ended under the floor", "i8"),
    "avoidable_floor_violations": Variable("satellite", "1", "those that never radiating would have avoided", "i8"),
    "cycles": Variable("satellite", "1", "rainflow cycles"),
    "mean_depth_of_discharge": Variable("satellite", "1", "the cycles' mean depth, over the new capacity"),
    "max_depth_of_discharge": Variable("satellite", "1", "largest fall, over the new capacity"),
    "max_aged_depth_of_discharge": Variable("satellite", "1", "largest fall, over the capacity left at the time"),
    "max_depth_moon_wh": Variable("satellite", "Wh", "the part of that fall that the Moon's shadow caused"),
    "equivalent_cycles": Variable("satellite", "1", "wear, in full cycles"),
    "life_used": Variable("satellite", "1", "share of the battery's life that wear and calendar ageing have used"),
    "battery_life_years": Variable(
        "satellite", "year", "age at end of life, if wear goes on as in the run; NaN for never"
    ),
}
EVENTS = {  # only in a run that had some
    "event_time": Variable("event", TIME, "start of the first slot after the change"),
    "event_satellite": Variable("event", "1", "catalogue number", "i8"),
    "event_kind": Variable("event", "1", "safe mode or recovery; outage or return; failure or repair", "O"),
    "event_battery_wh": Variable("event", "Wh", "level at that time"),
}
TIMELINE = {
    "step": Variable("step", TIME, "start of each equal run of slots; at most 1,500"),
    "fleet_min_wh": Variable("step", "Wh", "lowest live battery; NaN once all are lost"),
    "fleet_mean_wh": Variable("step", "Wh", "mean live battery"),
    "fleet_max_wh": Variable("step", "Wh", "highest live battery"),
    "fleet_near_depletion_slots": Variable("step", "1", "slots begun with some satellite near depletion", "i8"),
}
WINDOW = {
    "window_time": Variable("window_step", TIME, "equal steps over some orbits around the fleet's lowest level"),
    "window_catalog_number": Variable(
        "window_satellite", "1", "the lowest battery then, and others at even steps to the highest", "i8"
    ),
    "window_battery_wh": Variable("window_step window_satellite", "Wh", "level; NaN past the run's end", "f4"),
    "window_eclipse": Variable("window_step window_satellite", "1", "1 if that slot is mostly in shadow", "i1"),
    "window_radiating": Variable("window_step window_satellite", "1", "1 if its amplifier draws in that slot", "i1"),
}
MAP = {
    "frame": Variable("frame", TIME, "time of each snapshot for the map"),
    "map_lat_deg": Variable("frame satellite", "degrees_north", "NaN once lost", "f4"),
    "map_lon_deg": Variable("frame satellite", "degrees_east", "NaN once lost", "f4"),
    "map_battery_wh": Variable("frame satellite", "Wh", "level", "f4"),
    "map_sun_lat_deg": Variable("frame", "degrees_north", "point beneath the Sun", "f4"),
    "map_sun_lon_deg": Variable("frame", "degrees_east", "point beneath the Sun", "f4"),
}

# The axes of the datasets on traffic, which writers and readers share. Each stage declares its own datasets.
RATE_BINS = 600
RATE_BIN_BPS_HZ = 0.05
DECIBEL_BINS = 480
DECIBEL_BIN = 0.25
LOWEST_DECIBELS = -60.0
# Rates to three digits, from 1e-6 to 100 bit/s/Hz.
LOWEST_DECADE = -6
DECADES = 8
STEPS_IN_DECADE = 900
UNMET_CAUSES = ("coverage", "contention", "link", "energy")
BACKHAUL = "backhaul"  # a further cause, with a network
