"""Solar harvest, the battery recursion, wear and sizing.

Internal: the supported names are those that `orbitsim` itself exports.
"""
