"""Battery policies and cluster selection.

Internal: the supported names are those that `orbitsim` itself exports.
"""
