"""Solar harvest, loads, the battery, wear and sizing.

Start with `step`, which states what one slot does to a battery. `battery` keeps each satellite's books with it,
`foresight` runs it over the forecast, and `sizing` over a mission.

Internal: the supported names are those that `orbitsim` itself exports.
"""
