"""The workings of the `wmmse` beamformer. A *precoder* is a stream's beam times the root of its power.

    contest.py       climbs for one layer of streams, from the beams of starts.py, and keeps the best
    ascent.py        the steps, from given precoders to a peak, with the matrix of mmse_step.py
    lagrangian.py    what is maximised, and its gradient
    scaling.py       each row's problem in units that make its terms near 1
    channel.py       the channel's moments as short real vectors

Start with wmmse.py, one folder up.
"""
