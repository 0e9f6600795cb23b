"""How the operator decides what the battery does."""
