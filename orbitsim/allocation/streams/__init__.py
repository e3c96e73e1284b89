"""The problem in which every stream has its own beam, and its solvers.

Start with problem.py, which states the problem, and rates.py, which scores any powers. The other files here are what
the rest of orbitsim calls, and the folders hold their workings:

    solver.py       the default solver of the powers            sqp/
    tdma.py         powers and time shares under TDMA           barrier/
    choice.py       solvers by name, with the two slow ones     reference/
    wmmse.py        beams and powers together, compiled         precoding/
    optimised.py    beams and powers together, by SLSQP         reference/

compiled/ holds what the compiled solvers share, and fixed_power.py their rule for a fixed power that meets a cap.
docs/solver.md gives the methods and their measured accuracy.

Internal: the supported names are those that `orbitsim` itself exports.
"""
