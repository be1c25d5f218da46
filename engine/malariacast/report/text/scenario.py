"""The names of the rain scenarios, which go with every figure that was made under one."""

import pandas as pd

from malariacast.language import _


def titles() -> dict[float, str]:
    """By the factor on the usual rain."""
    return {1.0: _("As usual"), 1.5: _("Wetter: half as much again"), 0.5: _("Drier: half the usual")}


def name(rain_factor: float) -> str:
    """Empty for the usual rain. It is short enough for a title or a file's name."""
    if rain_factor == 1:
        return ""
    return _("wetter scenario") if rain_factor > 1 else _("drier scenario")


def named(title: str, rain_factor: float) -> str:
    return _("{title} ({scenario})").format(title=title, scenario=name(rain_factor)) if rain_factor != 1 else title


def sentence(rain_factor: float) -> str:
    """Empty for the usual rain."""
    if rain_factor == 1:
        return ""
    text = _("The forecast is for the {scenario}: the rain to come is taken as {factor:g} times the usual.")
    return text.format(scenario=name(rain_factor), factor=rain_factor)


def marked(rows: pd.DataFrame, rain_factor: float) -> pd.DataFrame:
    """With a last column that names the scenario, if there is one."""
    return rows if rain_factor == 1 else rows.assign(**{_("Rain to come"): name(rain_factor)})
