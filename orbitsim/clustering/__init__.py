"""The service modes, which say in each slot who serves whom. Start with `mode.py`.

Internal: the supported names are those that `orbitsim` itself exports.
"""
