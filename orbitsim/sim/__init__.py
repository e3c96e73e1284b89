"""The SimPy processes and the run loop.

Internal: the supported names are those that `orbitsim` itself exports.
"""
