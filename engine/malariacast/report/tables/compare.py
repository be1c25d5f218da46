"""The short table of the models side by side."""

from collections.abc import Mapping

import pandas as pd

from malariacast.evaluation.verdicts import BandRecord, Comparison
from malariacast.language import _
from malariacast.report.tables.results import score_rows
from malariacast.report.text.compare import short_verdict


def every_score(comparison: Comparison, scores: pd.DataFrame) -> pd.DataFrame:
    """Gives one of the comparison's tables of scores, without MAPE where counts are low."""
    return score_rows(scores).drop(columns=[_("MAPE (%)")] if comparison.has_low_counts else [])


def summary_rows(comparison: Comparison, bands: Mapping[str, BandRecord]) -> pd.DataFrame:
    """Gives four scores for each model, the best first. The last two are those of its verdict on the bands."""
    ranked_by = _("WIS") if comparison.has_low_counts else _("MAPE (%)")
    table = score_rows(comparison.overall)[[_("Model"), ranked_by, _("Error (cases)")]]
    records = [bands[model] for model in comparison.overall["model"]]
    held = [None if one.held is None else round(100 * one.held, 1) for one in records]
    verdicts = [short_verdict(one.verdict) for one in records]
    return table.assign(**{_("In 80% band (%)"): held, _("Verdict"): verdicts})
