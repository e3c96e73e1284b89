"""Terminals, arrays, channel gain and power shares.

Internal: the supported names are those that `orbitsim` itself exports.
"""
