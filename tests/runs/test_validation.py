import pytest

import foible
from foible.environment.errors import InputError
from foible.runs.validation import validation_tables


def test_the_tables_hold_what_separate_runs_give(small):
    day = small.update({"period.end": "2021-07-01", "period.interval_minutes": 60})
    text = "\n".join(validation_tables(day, seeds=2))
    cuts = [foible.run(day.update({"seed": seed})).summary["peak_reduction_kw"] for seed in (0, 1)]
    half_width = 12.706 * abs(cuts[0] - cuts[1]) / 2
    assert f"| `la_ti_br` | {sum(cuts) / 2:.1f} ± {half_width:.1f} |" in text.replace("\N{MINUS SIGN}", "-")
    assert "| `la_ti` | 19.9% |" in text and "| `la` | 39.7% |" in text
    assert "synthetic" in text.lower()


def test_data_with_no_solar_is_refused(small):
    with pytest.raises(InputError, match="has solar"):
        next(validation_tables(small.update({"households.solar_share": 0}), seeds=2))
