"""Uneven response: a few homes do most of the responding, and the rest barely move."""

import numpy as np

from .base import Behaviour, Homes, Parameter, Problem


class ResponsiveMinority(Behaviour):
    """Makes some homes more elastic and the rest less, and keeps the elasticity of their total use."""

    stateless = True
    share = Parameter(0.16, "The share of the homes that respond much.", ge=0, le=1)
    contrast = Parameter(7.0, "How many times as elastic they are as the rest.", ge=1, le=1000)

    def start(self, homes: Homes) -> None:
        lots = np.array([generator.random() for generator in homes.streams("responsive_minority")])
        place = (lots.argsort().argsort()[:, None] + 0.5) / len(homes)
        keenness = np.where(place < self.share, self.contrast, 1.0)
        use_kwh = homes.expected_kwh.sum(axis=1) + 1e-9
        self.responsiveness = keenness / np.average(keenness[:, 0], weights=use_kwh)
        """What each home's elasticity is multiplied by."""

    def shape(self, problem: Problem) -> None:
        problem.curvature /= self.responsiveness
