"""Frequency services in a run's results: what each paid, and how far the business case rests on them."""

from dataclasses import replace

import pandas as pd

from ..finance.books import Books
from ..finance.business_case import Project
from ..finance.frequency import FREQUENCY_LINE, headroom_kw, market_payment, priced_services


def frequency_figures(books: Books) -> dict[str, float]:
    """The first year's income from the services, and the NPV of the same dispatch without it.

    Only a scenario with `frequency.prices` has these figures.
    """
    if not books.scenario.frequency.prices:
        return {}
    project = Project.of(books)
    without = replace(project, first_year={**project.first_year, FREQUENCY_LINE: 0.0})
    return {
        "frequency_revenue": project.first_year.get(FREQUENCY_LINE, 0.0),
        "battery_npv_without_frequency": without.investment.npv,
    }


def by_service(books: Books) -> pd.DataFrame:
    """A row for each service: its mean price and headroom, and what its market pays in a year.

    The payment is before downtime and the aggregator's share.
    """
    flows = books.community
    battery = books.scenario.battery
    contract = books.contract
    return pd.DataFrame(
        {
            "service": service.name,
            "mean_price_per_mw_h": flows[service.column].mean(),
            "mean_headroom_kw": headroom_kw(service, flows, battery, contract).mean(),
            "payment": books.yearly_scale * market_payment(service, flows, battery, contract).sum(),
        }
        for service in priced_services(flows)
    )
