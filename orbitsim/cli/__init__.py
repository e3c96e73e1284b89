"""Thin commands over the Python API.

Internal: the supported names are those that `orbitsim` itself exports.
"""
