"""Validated settings and their loading.

Internal: the supported names are those that `orbitsim` itself exports.
"""
