"""The browser app: one community a tab, stepped by Mesa's SolaraViz."""
