"""Forecasts with no chance in them, so that an order made from a file can be worked out by hand."""

from dataclasses import replace

import numpy as np

from malariacast.analysis import analysis


def certain_forecasts(monkeypatch):
    """Every path is the point forecast."""
    real = analysis.forecast_with_rain

    def certain(task, horizon, factor):
        forecast = real(task, horizon, factor)
        return replace(forecast, draws=np.tile(forecast.point.round(), (10, 1)))

    monkeypatch.setattr(analysis, "forecast_with_rain", certain)
