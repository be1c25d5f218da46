"""A campaign's impact as a file."""

import numpy as np
import pandas as pd

from malariacast.decisions.impact.estimating import Impact


def impact_file(impact: Impact) -> pd.DataFrame:
    """One row. `periods` is how many the data reach."""
    estimate = impact.estimate
    row: dict[str, object] = {"start": impact.calendar.label(impact.after.start), "periods": len(impact.after)}
    row |= {name: getattr(estimate, name) for name in ("observed", "expected", "ratio", "lower", "upper", "averted")}
    row["method"] = estimate.method
    for name in ("ratio", "lower", "upper"):
        row[f"plain_{name}"] = getattr(impact.plain, name) if impact.plain else np.nan
    return pd.DataFrame([row])
