"""The synthetic community: made-up homes and prices under one made-up weather.

Everything is generated a calendar year at a time, by the quarter hour, from named random streams. So a
home or a price does not depend on the number of homes, the simulated dates or the interval.
"""
