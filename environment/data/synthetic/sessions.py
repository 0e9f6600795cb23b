"""Made-up charging sessions, with the statistics of real ones.

The figures below sum up 5,428 sessions of 56 drivers at their own chargers in Norwegian apartment garages,
from December 2018 to January 2020 (Sørensen et al., Data in Brief, 2021).
"""

import numpy as np

from ...support.streams import stream

SESSIONS_A_DAY = (0.62, 0.53)
"""On weekdays and at weekends, as in the pairs below."""
ARRIVALS = (
    (1, 0.4, 0.2, 0.2, 0, 0.1, 0.3, 1, 1, 1, 1, 2, 2, 3, 4, 12, 17, 9, 8, 11, 10, 8, 6, 3),
    (3, 1.5, 1, 0.5, 0.3, 0.3, 0.4, 1, 1, 1, 1, 2, 4, 7, 8, 11, 9, 10, 10, 8, 6, 5, 5, 3),
)
"""Per cent in each hour of the local clock."""
DEPARTURES = (
    (0, 0, 0, 0, 0, 0.5, 13, 41, 13, 7, 5, 6, 4, 2, 2, 2, 1.5, 1.5, 1, 0.5, 0, 0, 0, 0),
    (0, 0, 0, 0, 0, 0.5, 1, 3, 4, 11, 15, 16, 10, 10, 7, 6, 6, 4, 2, 2, 1, 1, 0, 0),
)
"""The same for cars that stayed the night."""
STAYS_THE_NIGHT = np.interp(range(24), (3, 4, 8, 12, 16, 21), (1, 0.1, 0.1, 0.32, 0.55, 0.94))
"""By the hour of arrival."""
NIGHTS = (0.91, 0.97)
"""The share of those that are gone after one night, and after two."""
MEDIAN_KWH = (10.9, 5.6)
"""For a night, and for a visit by day, whose median length is `VISIT_HOURS`."""
VISIT_HOURS = 2.0
MOST_KW, MOST_KWH = 7.2, 80
DAY_OPENS_HOUR = 4
CHUNK_DAYS = 364


def synthetic_sessions(seed: int, home: str, days: np.ndarray) -> np.ndarray:
    """Rows of arrivals and departures, in days since 1970 on the local clock, and of kWh.

    A day's draws do not depend on the other days that are asked for. Drivers who plug in more often take
    less each time.
    """
    habit, size = stream(seed, home, "driver").standard_normal(2).clip(-2, 2)
    chunks = np.unique(days // CHUNK_DAYS)
    streams = [stream(seed, home, "sessions", chunk) for chunk in chunks]
    places = chunks.searchsorted(days // CHUNK_DAYS) * CHUNK_DAYS + days % CHUNK_DAYS
    even = np.concatenate([one.random((CHUNK_DAYS, 2, 4)) for one in streams])[places].T
    normal = np.concatenate([one.standard_normal((CHUNK_DAYS, 2, 2)) for one in streams])[places].T

    found = []
    for kind, part in enumerate((STAYS_THE_NIGHT, 1 - STAYS_THE_NIGHT)):
        (happens, when, nights, leaves), (length, energy) = even[:, kind], normal[:, kind]
        weights = np.divide(ARRIVALS, np.sum(ARRIVALS, axis=1, keepdims=True)) * part
        chance = (weights.sum(axis=1) * SESSIONS_A_DAY)[_is_weekend(days)] * np.exp(0.5 * habit - 0.11)
        arrive = days + _hour(when, weights, days) / 24
        if kind == 0:
            last = (arrive - DAY_OPENS_HOUR / 24).astype(int) + 1 + np.searchsorted(NIGHTS, nights)
            depart = last + _hour(leaves, np.array(DEPARTURES), last) / 24
        else:
            depart = arrive + VISIT_HOURS / 24 * np.exp(0.8 * length)
            energy = 0.8 * length + 0.6 * energy
        kwh = MEDIAN_KWH[kind] * np.exp(0.6 * energy + 0.4 * size - 0.3 * (habit - 0.35))
        found.append(np.array([arrive, depart, kwh])[:, happens < chance])

    sessions = np.concatenate(found, axis=1)
    arrive, depart, kwh = sessions = sessions[:, sessions[0].argsort()]
    depart[:-1] = np.minimum(depart[:-1], arrive[1:])
    kwh[:] = np.minimum(kwh, np.minimum(0.99 * MOST_KW * 24 * (depart - arrive), MOST_KWH))
    return sessions


def _is_weekend(days: np.ndarray) -> np.ndarray:
    """As 0 or 1. The first of January 1970 was a Thursday."""
    return (days + 3) % 7 // 5


def _hour(draws: np.ndarray, weights: np.ndarray, days: np.ndarray) -> np.ndarray:
    shares = np.pad(weights.cumsum(axis=1) / weights.sum(axis=1, keepdims=True), [(0, 0), (1, 0)])
    return np.choose(_is_weekend(days), [np.interp(draws, own, np.arange(25)) for own in shares])
