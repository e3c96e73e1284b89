"""The downlink of one slot: what the transmitter knows, what it sends, and what each user gets.

`records.py` names what passes between `estimators.py`, a `Transmitter` and `receivers.py`.

Internal: the supported names are those that `orbitsim` itself exports.
"""
