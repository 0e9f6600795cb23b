"""Fitting the homes' behaviours to a price trial. docs/fit.md has the method."""
