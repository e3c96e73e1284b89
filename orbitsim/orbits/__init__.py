"""Element files, shells, propagation, the Sun and eclipses.

Internal: the supported names are those that `orbitsim` itself exports.
"""
