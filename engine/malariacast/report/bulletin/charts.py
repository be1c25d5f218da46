"""The charts that a bulletin shows."""

import io
import zipfile
from dataclasses import replace

import pandas as pd
import plotly.graph_objects as go

from malariacast.analysis.bulletin import Findings
from malariacast.language import _
from malariacast.report.charts import forecast as forecast_charts
from malariacast.report.charts import pictures, style
from malariacast.report.charts.surveillance import channel_chart
from malariacast.report.exports import downloads


def threshold_charts(findings: Findings) -> list[go.Figure]:
    return [
        channel_chart(findings.panel[name], channel, findings.usable.get(name))
        for name, channel in findings.channels.items()
    ]


def main_chart(findings: Findings) -> go.Figure:
    """The overall forecast; without one, the counts."""
    panel, forecast = findings.panel, findings.overall
    if forecast is None:
        return forecast_charts.series_chart(
            replace(panel.total(), district=findings.name) if len(panel) > 1 else panel.series[0]
        )
    series = replace(panel.select(findings.usable).total(), district=forecast.district)
    unfitted = pd.DataFrame(columns=["period", "fitted"])
    figure = forecast_charts.forecast_chart(series, forecast, unfitted, 3 * panel.calendar.per_year)
    title = _("{district}: reported and expected cases").format(district=forecast.district)
    return figure.update_layout(title_text=style.plain(title))


def chart_files(findings: Findings) -> dict[str, bytes]:
    """Numbered, since two districts may give one file name."""
    return {
        downloads.file_name(str(place), pictures.title_of(figure), extension="png"): pictures.png(figure)
        for place, figure in enumerate([main_chart(findings), *threshold_charts(findings)], 1)
    }


def chart_archive(findings: Findings) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, picture in chart_files(findings).items():
            archive.writestr(name, picture)
    return content.getvalue()
