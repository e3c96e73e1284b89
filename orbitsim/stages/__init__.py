"""The stages of a slot, a file each. `sim/controller.py` lists them in order, and `stage.py` says what one is.

Internal: the supported names are those that `orbitsim` itself exports.
"""
