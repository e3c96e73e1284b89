"""The per-slot problem, its solvers and the baseline schemes.

scalar/ has the paper's problem, whose schemes are named in schemes.py. streams/ has the problem with beams.

Internal: the supported names are those that `orbitsim` itself exports.
"""
