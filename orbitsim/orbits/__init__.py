"""Propagation, frames, the Sun, shadows and eclipse intervals.

Start at `propagation.py`, which turns element sets into the `Tracks` of `tracks.py`. All else reads those.

Internal: the supported names are those that `orbitsim` itself exports.
"""
