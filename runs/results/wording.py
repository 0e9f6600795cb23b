"""Numbers and names as people read them."""

from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd


def worded(value: Any, spec: str | None = None) -> str:
    """A value for people: `none` for a missing one, a true minus sign, and no negative zero."""
    if value is None or value is pd.NA or value != value:
        return "none"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not isinstance(value, Real):
        return str(value)
    number = float(value)
    text = format(number, spec or (",.0f" if isinstance(value, Integral) or abs(number) >= 1000 else ".4g"))
    is_zero = not text.strip("-+0.,%")
    return text.lstrip("-+") if is_zero else text.replace("-", "\N{MINUS SIGN}")
