"""The TDMA solver, an interior-point method. rows.py sets each row up, and newton.py follows the central path."""
