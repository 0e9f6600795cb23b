"""The operator that sees only the past. docs/stochastic.md explains each part."""
