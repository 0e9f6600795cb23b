"""The figures of a run, as functions from its result to a matplotlib figure."""
