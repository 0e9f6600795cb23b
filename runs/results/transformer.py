"""What the street's transformer carries, with and without the battery."""

import numpy as np

from ...environment.billing.balances import TOLERANCE
from ..finance.books import Books


def transformer_figures(books: Books) -> dict[str, float | None]:
    """Yearly hours and kWh over each limit (None with no limit), the export peak and the solar kept."""
    limits = {"import": books.contract.import_limit_kwh, "export": books.contract.export_limit_kwh}
    figures: dict[str, float | None] = {}
    for case, own in {"without_battery": books.without_battery(), "with_battery": books}.items():
        for way, limit_kwh in limits.items():
            excess = own.community[f"grid_{way}_kwh"].to_numpy() - limit_kwh
            over = excess[excess > TOLERANCE]
            for unit, total in (("hours", len(over) * books.contract.interval_hours), ("kwh", over.sum())):
                yearly = float(books.yearly_scale * total) if np.isfinite(limit_kwh) else None
                figures[f"{way}_over_limit_{unit}_{case}"] = yearly
        figures[f"export_peak_{case}_kw"] = own.peak_kw("grid_export_kwh")
        figures[f"solar_kept_kwh_{case}"] = books.yearly_scale * solar_kept_kwh(own)
    kept_kwh = float(figures["solar_kept_kwh_with_battery"] or 0)
    return figures | {"solar_kept_kwh": kept_kwh - books.yearly_scale * _lost_at_home_kwh(books)}


def _lost_at_home_kwh(books: Books) -> float:
    """The solar that home batteries lost: their losses, by the share of their charge that was spare solar."""
    drawn = books.community.home_battery_kwh
    if not (charged := drawn.clip(0)).any():
        return 0.0
    from_solar = np.minimum(charged, (drawn - books.community.net_kwh).clip(0))
    return max(float(drawn.sum() * from_solar.sum() / charged.sum()), 0.0)


def solar_kept_kwh(books: Books) -> float:
    """The solar that the street's homes used, at once or by way of the battery.

    The stored energy is taken to be well mixed, so solar that the battery loses, or sells on, is not counted.
    """
    flows = books.community
    surplus, need = (-flows.net_kwh).clip(0), flows.net_kwh.clip(0)
    kept = float((flows.solar_kwh - flows.spill_kwh + flows.shared_solar_kwh - surplus).sum())
    surplus += flows.shared_recovered_kwh
    columns = (np.minimum(flows.charge_kwh, surplus), flows.discharge_kwh, need, flows.stored_kwh)
    moving = np.array(columns)[:, (columns[0] > 0) | (flows.discharge_kwh > 0)]
    battery = books.scenario.battery
    stored_solar_kwh = 0.0
    for absorbed, discharge, needed, stored in moving.T.tolist():
        stored_solar_kwh += absorbed
        if discharge:
            drawn = discharge / battery.round_trip_efficiency
            solar_share = min(stored_solar_kwh / (stored - battery.least_kwh + drawn), 1.0)
            kept += solar_share * min(discharge, needed)
            stored_solar_kwh -= solar_share * drawn
    return kept
