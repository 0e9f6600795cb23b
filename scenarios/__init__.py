"""The settings tree, building a model from it, bundled scenarios and example scripts."""
