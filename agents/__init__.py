"""The households, the operator and how each plans."""
