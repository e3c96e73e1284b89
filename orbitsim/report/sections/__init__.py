"""The sections of a run's report, one file for each. `report/run_answers.py` lists them in their order."""
