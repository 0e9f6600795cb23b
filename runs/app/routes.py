"""The app's pages, by their addresses."""

import solara

from . import page as live
from .plan import page as plan

routes = [
    solara.Route("/", component=live.Page, layout=live.Layout, label="foible"),
    solara.Route("plan", component=plan.Page, label="foible: does the battery pay?"),
]
