"""The slow solvers that the default one is checked against: SLSQP and the paper's. Both build on iterative.py."""
