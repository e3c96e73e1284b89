"""The paper's problem, in which all of a user's streams share one gain, and its solvers.

Start with problem.py. exact.py is the default solver of RSMA, over candidates.py and line_search.py; alternating.py and
slsqp.py are the slow ones, over iterative.py. baselines.py, superposition.py and time_sharing.py are the other schemes,
and utilities.py gives any scheme the other utilities and a fixed power.

Internal: the supported names are those that `orbitsim` itself exports.
"""
