"""What the compiled stream solvers share.

tree.py splits the streams' rates among the users, and goal.py gives the objective and the caps. scratch.py, vectors.py
and quadratic.py are tools that know nothing of radio.
"""
