"""The paper's experiments, eclipse studies, shares, sizing and sweeps.

Internal: the supported names are those that `orbitsim` itself exports.
"""
