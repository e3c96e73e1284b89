"""The function behind each command: do the work, then write its files.

Internal: the supported names are those that `orbitsim` itself exports.
"""
