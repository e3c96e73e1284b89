"""The datasets of run.h5 that exist only with a network."""

import numpy as np

from orbitsim.results.store import Variable

ROUND_TRIP_BINS_MS = np.concatenate([np.arange(0, 200, 0.5), np.arange(200, 2001, 5.0)])

NETWORK = {
    "gateway": Variable("gateway", "1", "index in the scenario", "i8"),
    "gateway_name": Variable("gateway", "1", "label", "O"),
    "gateway_lat_deg": Variable("gateway", "degrees_north", "place"),
    "gateway_lon_deg": Variable("gateway", "degrees_east", "place"),
    "gateway_bits": Variable("gateway", "bit", "sent by all its antennas"),
    "gateway_full_slots": Variable("gateway", "1", "slots in which one of its links was full", "i8"),
    "feeder_satellite": Variable("time gateway antenna", "1", "catalogue number, -1 for none", "i8"),
    "feeder_mbps": Variable("time gateway antenna", "Mbit/s", "sent to that satellite; a link with 0 sleeps"),
    "network_w": Variable("time satellite", "W", "the part of load_w that lasers and feeder links draw"),
    "total_network_wh": Variable("satellite", "Wh", "their part of the load"),
    "fleet_network_w": Variable("step", "W", "what they draw on all satellites together"),
    "round_trip_ms": Variable(
        "time region", "ms", "to the gateways and back, propagation alone, weighted by traffic; NaN without any"
    ),
    "hops": Variable("time region", "1", "laser links on the way from the gateways, likewise"),
    "mean_round_trip_ms": Variable("region", "ms", "weighted by the traffic of each slot; NaN if it had none"),
    "mean_hops": Variable("region", "1", "likewise"),
    "round_trip_bin": Variable("round_trip_bin", "ms", "lower edge; the last bin has no upper one"),
    "round_trip_bits": Variable("round_trip_bin", "bit", "served, by the round trip of their region and slot"),
    "map_feeder_satellite": Variable("frame gateway antenna", "1", "index along satellite, -1 for none", "i4"),
    "map_feeder_mbps": Variable("frame gateway antenna", "Mbit/s", "sent to that satellite", "f4"),
}
LASERS = {  # absent for a bent pipe
    "laser_peer": Variable("time satellite laser", "1", "catalogue number, -1 for none", "i8"),
    "laser_mbps": Variable("time satellite laser", "Mbit/s", "sent to that peer; a link with 0 both ways sleeps"),
    "laser_bits": Variable("satellite laser", "bit", "sent by that terminal"),
    "laser_full_slots": Variable("satellite laser", "1", "slots in which it sent all that it can", "i8"),
    "map_laser_peer": Variable("frame satellite laser", "1", "index along satellite, -1 for none", "i4"),
    "map_laser_mbps": Variable("frame satellite laser", "Mbit/s", "sent to that peer", "f4"),
}
