"""The checks of a fit as tables, with headings for people."""

from collections.abc import Mapping, Sequence

import pandas as pd

from malariacast.dataset.periods import Calendar
from malariacast.evaluation.checking import Check, Curve, Histograms
from malariacast.evaluation.pit import Pit
from malariacast.language import _
from malariacast.models.base import Parameter
from malariacast.report.charts import style
from malariacast.report.text.check import findings
from malariacast.report.text.sentences import model_title, p_value
from malariacast.report.text.terms import parameter_title, statistic_title


def pit_rows(pit: Pit) -> pd.DataFrame:
    low, high = pit.chance_band()
    rows = [
        (bar / pit.bars, (bar + 1) / pit.bars, *(round(100 * value, 1) for value in (share, low, high)))
        for bar, share in enumerate(pit.histogram())
    ]
    headings = [_("PIT from"), _("PIT to"), _("Share (%)"), _("Chance allows from (%)"), _("Chance allows to (%)")]
    return pd.DataFrame(rows, columns=headings)


def curve_rows(curves: Sequence[Curve]) -> pd.DataFrame:
    rows = [
        (model_title(one.model), len(one.ordered), round(one.distance, 3), round(one.bound, 3), p_value(one.p))
        for one in curves
    ]
    return pd.DataFrame(rows, columns=[_("Model"), _("Periods"), _("Largest distance"), _("95% bound"), _("p-value")])


def finding_rows(tests: Mapping[str, float]) -> pd.DataFrame:
    rows = [
        (statistic_title(name), round(tests[name], 3), p_value(tests[f"{name}_p"]), text)
        for name, text in findings(tests).items()
    ]
    return pd.DataFrame(rows, columns=[_("Test"), _("Statistic"), _("p-value"), _("What it says")])


def residual_rows(check: Check) -> pd.DataFrame:
    columns = {
        _("Period"): style.labels(check.fit.series.calendar, check.periods.tolist()),
        _("Reported"): check.observed,
        _("Fitted"): check.fitted,
        _("PIT"): check.uniform,
        _("Quantile residual"): check.residuals,
        _("Change in log(cases + 1)"): check.change,
        _("Outlier"): check.outliers,
    }
    return pd.DataFrame(columns)


def histogram_rows(histograms: Sequence[Histograms], models: Sequence[str], calendar: Calendar) -> pd.DataFrame:
    rows = [
        (calendar.label(one.period), int(one.observed), round(low + 0.5), round(high - 0.5), *chances)
        for one in histograms
        for low, high, chances in zip(one.edges[:-1], one.edges[1:], one.chances.T, strict=True)
    ]
    return pd.DataFrame(rows, columns=[_("Period"), _("Reported"), _("From"), _("To"), *map(model_title, models)])


def posterior_rows(parameters: Sequence[Parameter], calendar: Calendar) -> pd.DataFrame:
    table = pd.DataFrame(parameters).round({"ess": 0, "rhat": 3})
    table["name"] = [parameter_title(one.name, calendar) for one in parameters]
    band = [_("{width}% from").format(width=95), _("{width}% to").format(width=95)]
    headings = [_("Parameter"), _("Mean"), _("Standard deviation"), *band, _("Effective sample size"), _("R-hat")]
    return table.set_axis(headings, axis="columns")
