"""The offers that the homes can be on: the interface, and one file for each kind."""
