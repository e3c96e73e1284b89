"""The HDF5 layout, its writer and reader, and the summary.

Internal: the supported names are those that `orbitsim` itself exports.
"""
