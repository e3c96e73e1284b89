"""The default stream solver: sequential quadratic programming (SQP) from several starts. Read it from the top down.

    rows.py      adds the layers of streams in turn
    search.py    chooses where to climb from: starts.py or grid_starts.py, and moves.py near a known peak
    ascent.py    climbs to a peak (a local maximum), by the steps of step.py on the models of model.py
    work.py      the objective at given powers, from the rates of links.py

one_gain.py hands the rows that are really scalar problems to the exact solver.
"""
