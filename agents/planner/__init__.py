"""The household problem: its Pyomo statement and the exact fast planner."""
