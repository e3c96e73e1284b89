"""The datasets of run.h5 that exist only with traffic."""

from orbitsim.results.store import Variable

RATE_BINS = 600
RATE_BIN_BPS_HZ = 0.05
DECIBEL_BINS = 480
DECIBEL_BIN = 0.25
LOWEST_DECIBELS = -60.0
LOWEST_DECADE = -6
DECADES = 8
STEPS_IN_DECADE = 900
UNMET_CAUSES = ("coverage", "contention", "link", "energy")

FULL = {
    "cluster": Variable("time region member", "1", "catalogue number, -1 for none", "i8"),
    "share": Variable("time region member", "1", "power share, 0 for no member"),
    "slant_range_km": Variable("time region member user", "km", "at slot start; NaN for no link"),
    "elevation_deg": Variable("time region member user", "degree", "at slot start; NaN for no link"),
    "gain": Variable(
        "time region user", "1", "coherent gain h; with beams, that of the user's own beam; NaN for no user"
    ),
    "private_power_w": Variable("time region user", "W", "private stream"),
    "rate_bps_hz": Variable("time region user", "bit/s/Hz", "common portion plus private rate"),
    "common_power_w": Variable("time region", "W", "common stream, and those of groups"),
    "outage": Variable("time region", "1", "0 served, 1 coverage, 2 energy, 3 rate floor", "i1"),
    "solver_status": Variable("time region", "1", "0 solved, 1 heuristic, 2 iteration limit, 3 failed", "i1"),
}
MOVING_USERS = {
    "user_lat_deg": Variable("time region user", "degrees_north", "terminal"),
    "user_lon_deg": Variable("time region user", "degrees_east", "terminal"),
}
USERS = {name: variable._replace(dimensions="region user") for name, variable in MOVING_USERS.items()}
REGION_TOTALS = {
    "region": Variable("region", "1", "index in the scenario", "i8"),
    "region_name": Variable("region", "1", "label", "O"),
    "outage_slots": Variable("region outage_code", "1", "slots with each outage code", "i8"),
    "solver_slots": Variable("region status_code", "1", "slots with each solver status", "i8"),
    "masked_slots": Variable("region", "1", "slots in which a member was under a user's mask", "i8"),
    "handovers": Variable("region", "1", "satellites that joined in place of an earlier cluster", "i8"),
    "delivered_bits": Variable("region", "bit", "to all its users"),
    "radiated_wh": Variable("region", "Wh", "by the whole cluster"),
    "mean_ee_mbit_per_j": Variable("region", "Mbit/J", "mean over all slots, an outage counting as 0"),
    "contention_slots": Variable("region", "1", "coverage outages in which every satellite in view was taken", "i8"),
    "mean_fairness": Variable("region", "1", "Jain's index of its users' rates, over the slots with any; else NaN"),
    "fairness_slots": Variable("region", "1", "slots in which some user had a rate", "i8"),
    "rate_level": Variable("rate_level", "bit/s/Hz", "0, then every rate of three digits from 1e-6"),
    "rate_level_count": Variable(
        "rate_level", "1", "user-slots nearest that rate, outages and blocked users included", "i8"
    ),
    "rate_bin": Variable("rate_bin", "bit/s/Hz", "lower edge; the last bin has no upper one"),
    "rate_count": Variable("rate_bin", "1", "served user-slots", "i8"),
}
TIMELINE = {
    "mean_common_power_w": Variable("step", "W", "for each region"),
    "mean_private_power_w": Variable("step", "W", "for each region, all its users together"),
}
MAP = {
    "map_region_lat_deg": Variable("frame region", "degrees_north", "centre", "f4"),
    "map_region_lon_deg": Variable("frame region", "degrees_east", "centre", "f4"),
    "map_member": Variable("frame region member", "1", "index along satellite, -1 for none", "i4"),
    "map_outage": Variable("frame region", "1", "outage code", "i1"),
}
HEIGHTS = {"user_height_m": Variable("region user", "m", "of the terminal, above the WGS84 ellipsoid")}
BEAMS = {
    "stream_gain": Variable("time region user stream", "1", "the gain of each stream's beam at each user"),
    "stream_power_w": Variable("time region stream", "W", "in decoding order; under tdma, the mean over the slot"),
    "stream_decoders": Variable("time region stream user", "1", "1 where the user decodes the stream", "i1"),
    "stream_share": Variable("time region member stream", "1", "the part of a stream's power that a member radiates"),
    "interference_w": Variable("time region user", "W", "from other regions"),
    "sinr_db": Variable("time region user", "dB", "of the user's own stream; NaN where that has no power"),
    "common_sinr_db": Variable("time region user", "dB", "of the common stream; NaN where that has no power"),
    "decibel_bin": Variable("decibel_bin", "dB", "lower edge; the outer bins have no outer edge"),
    "sinr_count": Variable("decibel_bin", "1", "user-slots by sinr_db", "i8"),
    "common_sinr_count": Variable("decibel_bin", "1", "user-slots by common_sinr_db", "i8"),
}
TDMA = {"time_share": Variable("time region user", "1", "under tdma with beams, the user's part of the slot")}
INTERFERENCE = {
    "region_colour": Variable("region", "1", "its band", "i8"),
    "interference_count": Variable("decibel_bin", "1", "served user-slots by interference over noise", "i8"),
}
ADMISSION = {
    "blocked": Variable("time region user", "1", "1 for a user that admission left out", "i1"),
    "blocked_user_slots": Variable("region", "1", "user-slots that admission left out", "i8"),
}
DEMAND = {
    "demand_mbps": Variable("time region", "Mbit/s", "what its users ask for"),
    "served_mbps": Variable("time region", "Mbit/s", "the part of that which they get"),
    "demand_bits": Variable("region", "bit", "asked for"),
    "served_bits": Variable("region", "bit", "the part of that which was served"),
    "unmet_cause": Variable("unmet_cause", "1", "coverage, contention, link (with interference) or energy", "O"),
    "unmet_bits": Variable("region unmet_cause", "bit", "the rest, by cause"),
    "total_demand_mbps": Variable("step", "Mbit/s", "of all regions"),
    "total_served_mbps": Variable("step", "Mbit/s", "of all regions"),
    "local_hour": Variable("local_hour", "1", "hour of mean solar time", "i8"),
    "hourly_demand_bits": Variable("local_hour", "bit", "of all regions"),
    "hourly_served_bits": Variable("local_hour", "bit", "of all regions"),
}
