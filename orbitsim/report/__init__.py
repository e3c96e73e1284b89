"""Figures and HTML pages.

Internal: the supported names are those that `orbitsim` itself exports.
"""
