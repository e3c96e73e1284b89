"""The network behind the beams: lasers between satellites, feeder links from gateways, and routes over both.

Which links exist is settled by `lasers` (with `topology` and `planes`) and `feeders`. `routing` gives each a cost.
`delivery` then finds what reaches each region, with the minimum-cost flow of `flow`. `round_trips` needs no traffic.

Internal: the supported names are those that `orbitsim` itself exports.
"""
