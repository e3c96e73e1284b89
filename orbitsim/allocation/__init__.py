"""The per-slot problem, its solvers and the baseline schemes.

Internal: the supported names are those that `orbitsim` itself exports.
"""
