"""The planner's page: from files to a verdict. `planner.py` holds its state, and needs no browser."""
