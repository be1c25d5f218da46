"""The sidebar: the model and the horizon, which follow the user from page to page."""

import re

import streamlit as st

from malariacast.dataset.panel import Panel
from malariacast.errors import InputError
from malariacast.language import _
from malariacast.models.catalogue import DEFAULT_MODEL, MODELS, model_for
from malariacast.models.settings import ORDER_KEYS
from malariacast.report.text.sentences import model_title
from malariacast.ui import session, start, widgets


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
    monthly = panel.calendar.unit == "month"
    label, default, longest = (_("Months ahead"), 6, 12) if monthly else (_("Weeks ahead"), 8, 26)
    with st.sidebar:
        key = f"horizon-{panel.calendar.unit}"
        return widgets.remembered(st.slider, label, key, default, min_value=1, max_value=longest)


def family() -> str:
    chosen: str = session.current().choices.get("family", DEFAULT_MODEL)
    return chosen if chosen in MODELS else DEFAULT_MODEL


def model(panel: Panel) -> str:
    """The chosen model string."""
    with st.sidebar:
        chosen = family()
        shown = families() | ({} if chosen in families() else {chosen: _("One of the simple benchmarks.")})
        titles = {name: model_title(name) for name in shown}
        name = widgets.choice(
            st.radio, _("Model"), "family", titles, default=DEFAULT_MODEL, captions=list(shown.values())
        )
        if "covariates" in MODELS[name].keys:
            rainfall(panel)
        with st.expander(_("Orders, priors and terms")):
            _expert_settings(name, panel)
            _other_models()
    return model_string(name, panel)


def _other_models() -> None:
    choices = session.current().choices

    def take() -> None:
        choices["family"], st.session_state["other-model"] = st.session_state["other-model"], None

    others = [name for name in MODELS if name not in families()]
    st.selectbox(
        _("Other models"), others, None, model_title, key="other-model", on_change=take, placeholder=_("Choose one")
    )


def rainfall(panel: Panel) -> None:
    if "rainfall" in panel.covariate_names and widgets.remembered(
        st.checkbox, _("Use rainfall"), "use-rainfall", False
    ):
        titles = {lag: panel.calendar.count(lag) for lag in range(1, 5 if panel.calendar.unit == "month" else 17)}
        widgets.choice(st.selectbox, _("Cases follow rain after"), _lag_key(panel), titles, default=_usual_lag(panel))


def _lag_key(panel: Panel) -> str:
    return f"rainfall-lag-{panel.calendar.unit}"


def _usual_lag(panel: Panel) -> int:
    return 2 if panel.calendar.unit == "month" else 8


def model_string(name: str, panel: Panel) -> str:
    """A family with the settings chosen for it."""
    choices = session.current().choices
    pairs = {key: re.sub(r"[\s,;]+", ",", choices.get(f"{name}.{key}", "").strip(" ,")) for key in MODELS[name].keys}
    if pairs.get("offset") not in panel.covariate_names:
        pairs.pop("offset", None)
    if "covariates" in pairs and choices.get("use-rainfall") and "rainfall" in panel.covariate_names:
        term = f"rainfall@{choices.get(_lag_key(panel), _usual_lag(panel))}"
        pairs["covariates"] = ",".join(filter(None, [term, pairs["covariates"]]))
    return " ".join([name, *(f"{key}={value}" for key, value in pairs.items() if value)])


def adopt(model: str) -> None:
    """Make a model string the chosen model, on every page."""
    choices, (name, *pairs) = session.current().choices, model.split()
    given = dict(pair.split("=", 1) for pair in pairs)
    choices |= {"family": name, "use-rainfall": False} | {
        f"{name}.{key}": given.get(key, "") for key in MODELS[name].keys
    }


def offer(model: str, label: str, primary: bool = True) -> None:
    """A button that adopts the model and opens its forecast."""
    if st.button(label, type="primary" if primary else "secondary"):
        adopt(model)
        st.switch_page(start.page_path("forecast"))


def usable_models(names: list[str], panel: Panel) -> list[str]:
    """Model strings for these families. One whose settings are refused is named, and left out."""
    usable = []
    for name in names:
        try:
            usable.append(model_for(panel, model_string(name, panel)).text)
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
    }
    for key in sorted(MODELS[name].keys, key=lambda key: key not in ORDER_KEYS):
        if key in texts:
            label, example = texts[key]
            widgets.remembered(
                st.text_input, label, f"{name}.{key}", "", placeholder=_("e.g. {example}").format(example=example)
            )
        elif key in lists and lists[key][1]:
            label, values = lists[key]
            widgets.choice(
                st.selectbox, label, f"{name}.{key}", {"": _("Automatic"), **{value: value for value in values}}
            )
    if st.button(_("Reset these settings")):
        for key in MODELS[name].keys:
            session.current().choices.pop(f"{name}.{key}", None)
        st.rerun()
