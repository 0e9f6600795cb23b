"""The arrays behind the households, their counterfactual copies, and changes during a run."""
