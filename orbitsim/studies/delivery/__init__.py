"""Sizing with the traffic in the loop: the lightest panel and battery that deliver a service.

Start with `study`. It has `trials` run the scenario on the hardware that `search` proposes, as `hardware` writes it
into the scenario. `darkest` gives the search its lower limits, and looks for a worse season.

Internal: the supported names are those that `orbitsim` itself exports.
"""
