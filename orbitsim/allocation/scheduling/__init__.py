"""Sharing a slot's time among groups of users, and fitting streams to a modem's modes.

Start at `time_sharing`, which generates columns: `programme` is its linear programme over the time shares, and
`pricing` finds each group's best powers at that programme's prices. `mode_search` serves one group for the whole slot.
`groups` holds the candidates, and `streams` the arithmetic of one of them.

Internal: the supported names are those that `orbitsim` itself exports.
"""
