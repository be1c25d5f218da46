"""The sidebar: the model, the horizon and the rain to come, which follow the user from page to page."""

from collections.abc import Iterable, Sequence

import streamlit as st

from malariacast.dataset.panel import Panel
from malariacast.errors import InputError
from malariacast.language import _, listed
from malariacast.models import catalogue
from malariacast.models.catalogue import DEFAULT_MODEL, MODELS, model_for
from malariacast.models.settings import ORDER_KEYS
from malariacast.project.model_choice import RAIN_FACTOR, USE_RAINFALL, ModelChoice, takes_covariates
from malariacast.project.settings import LONGEST_HORIZON, horizon_key, saved_horizon, saved_model
from malariacast.report.text import scenario
from malariacast.report.text.sentences import model_title
from malariacast.report.text.terms import column_title
from malariacast.ui import numbers, session, start, widgets


def families() -> dict[str, str]:
    """Each with a line on when it suits."""
    return {
        "auto": _("Recommended. Learns from all the places, and allows for reporting errors."),
        "sarima": _("Suits a place with dozens of cases or more."),
        "gsarima": _("Made for counts: suits few cases and many zeros. Slower."),
        "glarma": _("Season and rainfall, with a short memory of recent surprises."),
        "glm": _("The simplest: season and rainfall, with no memory."),
    }


def horizon(panel: Panel) -> int:
    calendar = panel.calendar
    label = _("Months ahead") if calendar.unit == "month" else _("Weeks ahead")
    saved = saved_horizon(session.current().choices, calendar)
    with st.sidebar:
        longest = LONGEST_HORIZON[calendar.unit]
        return widgets.remembered(st.slider, label, horizon_key(calendar), saved, min_value=1, max_value=longest)


def _chosen(panel: Panel) -> ModelChoice:
    chosen = ModelChoice(session.current().choices, panel)
    chosen.gather_rain()
    return chosen


def _say_what_is_left_out(chosen: ModelChoice, names: Iterable[str]) -> None:
    if settings := list(dict.fromkeys(setting for name in names for setting in chosen.left_out(name))):
        text = _("Dropped from the model, because the data here do not have what it needs: {settings}.")
        st.info(widgets.plain(text.format(settings=listed(settings))))


def chosen_model(panel: Panel) -> str:
    """The model string, with no controls."""
    chosen = _chosen(panel)
    _say_what_is_left_out(chosen, [chosen.family])
    return saved_model(chosen.choices, panel)


def model_line(panel: Panel) -> str:
    """The model string, with one line that names it and leads to where it is chosen."""
    chosen = chosen_model(panel)
    label = widgets.plain(_("Model: {model}").format(model=model_title(chosen)))
    if st.sidebar.button(label, type="tertiary", icon=":material/edit:", help=_("Choose it on the Forecast page.")):
        st.switch_page(start.page_path("forecast"))
    return chosen


def model(panel: Panel) -> str:
    """The model string, with its controls."""
    with st.sidebar:
        chosen = _chosen(panel).family
        shown = families() | ({} if chosen in families() else {chosen: _("One of the simple benchmarks.")})
        titles = {name: model_title(name) for name in shown}
        name = widgets.choice(
            st.radio, _("Model"), "family", titles, default=DEFAULT_MODEL, captions=list(shown.values())
        )
        if takes_covariates(name):
            _rainfall(panel)
            covariates(panel, [name])
        with st.expander(_("Orders, priors and terms")):
            _expert_settings(name, panel)
            _other_models()
    return chosen_model(panel)


def _other_models() -> None:
    choices = session.current().choices

    def take() -> None:
        choices["family"], st.session_state["other-model"] = st.session_state["other-model"], None

    others = [name for name in MODELS if name not in families()]
    st.selectbox(
        _("Other models"), others, None, model_title, key="other-model", on_change=take, placeholder=_("Choose one")
    )


def _rainfall(panel: Panel) -> None:
    if _chosen(panel).has_rain and widgets.remembered(st.checkbox, _("Use rainfall"), USE_RAINFALL, False):
        rain_lag(panel)


def rain_lag(panel: Panel) -> None:
    chosen = _chosen(panel)
    lags = range(1, 5 if panel.calendar.unit == "month" else 17)
    titles = {f"rainfall@{lag}": panel.calendar.count(lag) for lag in lags}
    # Terms that were typed, or carried from a search, are shown as they are.
    titles.setdefault(chosen.rain_terms, chosen.rain_terms)
    widgets.choice(st.selectbox, _("Cases follow rain after"), chosen.rain_key, titles, default=chosen.rain_terms)


def covariates(panel: Panel, names: Sequence[str]) -> None:
    """A box for each column other than rainfall. Ticking one adds it to each of these families."""

    def store(column: str, key: str) -> None:
        for name in names:
            _chosen(panel).use_column(name, column, st.session_state[key])

    chosen = _chosen(panel)
    data = session.data()
    assert data
    titles = {one.key: one.title for one in data.dataset.indicators if one.is_summed}
    for column in chosen.other_columns:
        key = f"use-column-{column}"
        st.session_state[key] = all(chosen.uses_column(name, column) for name in names)
        title = titles.get(column) or column_title(column).replace("_", " ")
        label = _("Use: {column}").format(column=title)
        hint = _("It is taken from a month before. Type another lag under 'Orders, priors and terms' on Forecast.")
        st.checkbox(widgets.plain(label), key=key, help=hint, on_change=store, args=(column, key))


def uses_rainfall(model: str, panel: Panel) -> bool:
    """Whether the model has a term for it, or weighs it for itself."""
    return "rainfall" in panel.covariate_names and catalogue.uses_rainfall(model)


def rain_factor(model: str, panel: Panel) -> float:
    """The rain to come, as a multiple of the usual."""
    if not uses_rainfall(model, panel):
        return 1.0
    with st.sidebar:
        return widgets.choice(st.radio, _("Rain to come"), RAIN_FACTOR, scenario.titles())


def say_that_rain_is_usual(model: str, panel: Panel) -> None:
    """For a page that takes no scenario, while one is chosen."""
    factor = session.current().choices.get(RAIN_FACTOR, 1.0)
    if factor != 1 and factor in scenario.titles() and uses_rainfall(model, panel):
        text = _("This page assumes the usual rain. The {scenario} applies on Forecast, Plan and Report.")
        st.caption(text.format(scenario=scenario.name(factor)))


def offer(model: str, panel: Panel, label: str, primary: bool = True, key: str | None = None) -> None:
    """A button that makes this the chosen model, on every page, and opens its forecast."""
    if st.button(label, key, type="primary" if primary else "secondary"):
        _chosen(panel).adopt(model)
        st.switch_page(start.page_path("forecast"))


def usable_models(names: Sequence[str], panel: Panel) -> dict[str, tuple[str, str]]:
    """Gives each family's model strings, without rain and with it. One whose settings are refused is left out."""
    chosen = _chosen(panel)
    _say_what_is_left_out(chosen, names)
    dry, wet = (ModelChoice(chosen.choices | {USE_RAINFALL: used}, panel) for used in (False, True))
    usable = {}
    for name in names:
        try:
            usable[name] = (model_for(panel, dry.text(name)).text, model_for(panel, wet.text(name)).text)
        except InputError as error:
            text = _("{model} is left out. {reason} Change its settings on the Forecast page.")
            st.warning(widgets.plain(text.format(model=model_title(name), reason=error)))
    return usable


def _expert_settings(name: str, panel: Panel) -> None:
    st.caption(_("Whatever is left empty is chosen to suit the series. Once one order is given, the others are 0."))
    lists = {
        "diff": (_("Differences (d)"), ["0", "1", "2"]),
        "sdiff": (_("Seasonal differences (D)"), ["0", "1"]),
        "trend": (_("Trend"), ["yes", "no"]),
        "season": (_("Season"), ["none", "harmonics1", "harmonics2", "harmonics3", "months"]),
        "offset": (_("Offset"), panel.covariate_names),
        "family": (_("Distribution"), ["negbin", "poisson"]),
        "transform": (_("Transform"), ["log1p", "log", "boxcox", "none"]),
        "link": (_("Link"), ["log", "identity"]),
        "zeros": (_("Zeros"), ["zq1", "zq2"]),
        "level": (_("Level"), ["moving", "fitted"]),
        "priors": (_("Priors"), ["weak", "paper"]),
        "residuals": (_("Residuals"), ["pearson", "score"]),
        "method": (_("Method"), list(MODELS[name].methods) if len(MODELS[name].methods) > 1 else []),
    }
    texts = {
        "ar": (_("AR lags"), "1,2"),
        "ma": (_("MA lags"), "1"),
        "sar": (_("Seasonal AR lags"), "1"),
        "sma": (_("Seasonal MA lags"), "1"),
        "covariates": (_("Other covariates"), "temperature@1,step(2021-06)"),
        "c": (_("Constant for zeros (c)"), "0.5"),
        "shift": (_("Added before the transform (shift)"), "1"),
    }
    for key in sorted(MODELS[name].keys, key=lambda key: key not in ORDER_KEYS):
        if key in ("c", "shift"):
            numbers.model_setting(texts[key][0], f"{name}.{key}", texts[key][1])
        elif key in texts:
            label, example = texts[key]
            widgets.remembered(
                st.text_input, label, f"{name}.{key}", "", placeholder=_("e.g. {example}").format(example=example)
            )
        elif key in lists:
            label, usual = lists[key]
            # A value that came with a model from elsewhere is shown, though the list would not offer it.
            values = filter(None, [*usual, session.current().choices.get(f"{name}.{key}")])
            if titles := {value: value for value in values}:
                widgets.choice(st.selectbox, label, f"{name}.{key}", {"": _("Automatic")} | titles)
    if st.button(_("Reset these settings")):
        _chosen(panel).reset(name)
        st.rerun()
