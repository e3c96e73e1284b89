"""What every layer shares: errors, text, time, files, compilation and random draws.

Internal: the supported names are those that `orbitsim` itself exports.
"""
