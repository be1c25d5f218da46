"""The four models in columns, each drawn as soon as it has been tested."""

from collections.abc import Sequence

import streamlit as st

from malariacast.analysis import contest
from malariacast.analysis.contest import FAMILIES, Entrant, RainUse
from malariacast.errors import FitError
from malariacast.evaluation.verdicts import Comparison
from malariacast.language import _, in_this_language
from malariacast.models.catalogue import BASELINE, DEFAULT_MODEL
from malariacast.report.charts import contest as contest_charts
from malariacast.report.exports import downloads
from malariacast.report.tables.compare import summary_rows
from malariacast.report.text import compare as compare_sentences
from malariacast.report.text.sentences import model_title
from malariacast.ui import controls, widgets
from malariacast.ui.start import Page

_SLOWEST = "gsarima"


def rain_use(page: Page) -> RainUse:
    """Draws the sidebar's choices of covariates."""
    panel = page.analysis.panel([page.place])
    use = RainUse.WHERE_BETTER.value
    with st.sidebar:
        if "rainfall" in panel.covariate_names:
            titles = {
                RainUse.WHERE_BETTER.value: _("Where it did better"),
                RainUse.ALWAYS.value: _("In all four models"),
                RainUse.NEVER.value: _("In none"),
            }
            use = widgets.choice(st.radio, _("Use rainfall"), "models-rain-use", titles)
            controls.rain_lag(panel)
        controls.covariates(panel, FAMILIES)
    return RainUse(use)


def show(page: Page, use: RainUse, horizon: int) -> tuple[list[Entrant], Comparison]:
    analysis, place = page.analysis, page.place
    with st.container():
        models = controls.usable_models(FAMILIES, analysis.panel([place]))
    wanted = [DEFAULT_MODEL, *(model for pair in models.values() for model in pair)]
    is_ready = all(analysis.is_tested(place, model, horizon) for model in wanted)
    # Emptying what is already drawn would make the page jump at every click.
    answer = st.container() if is_ready else st.empty()
    columns = dict(zip(FAMILIES, st.columns(len(FAMILIES)), strict=True))
    slots = {name: columns[name] if is_ready else columns[name].empty() for name in models}
    if not is_ready:
        with answer:
            widgets.answer(_("Testing each model on periods that it had not seen."))
        for name, slot in slots.items():
            slot.caption(widgets.plain(_("{model}: waiting for its test.").format(model=model_title(name))))

    found: dict[str, Entrant] = {}
    for name in sorted(models, key=lambda name: name == _SLOWEST):
        try:
            found[name] = contest.entrant(analysis, place, *models[name], use, horizon)
        except FitError as error:
            with slots[name].container():
                st.markdown(f"**{widgets.plain(model_title(name))}**")
                st.info(widgets.plain(str(error)))
            continue
        if not is_ready:
            alone = analysis.comparison([place], [found[name].model], horizon)
            with slots[name].container(gap=None):
                _column(page, found[name], contest_charts.columns(page.series, [found[name]], alone)[0], "so-far")

    names = [name for name in FAMILIES if name in found]
    entrants = [found[name] for name in names]
    comparison = analysis.comparison([place], [*(one.model for one in entrants), DEFAULT_MODEL], horizon)
    with answer:
        widgets.answer(compare_sentences.best_model(comparison, horizon, page.series.calendar))
    for name, charts in zip(names, contest_charts.columns(page.series, entrants, comparison), strict=True):
        with slots[name].container(gap=None):
            _column(page, found[name], charts)
            is_best = comparison.leaders == [found[name].model]
            controls.offer(found[name].model, analysis.panel([place]), _("Forecast with it"), is_best, f"use-{name}")
    return entrants, comparison


def _column(page: Page, entrant: Entrant, charts: contest_charts.ModelCharts, stage: str = "") -> None:
    title = model_title(entrant.model)
    lines = [f"**{widgets.plain(title)}**"]
    if entrant.has_rain is not None:
        rain = compare_sentences.rain_in_model(entrant.rain_change, entrant.has_rain)
        lines.append(f":small[{widgets.plain(rain)}]")
    st.markdown("  \n".join(lines))
    st.space("small")
    for kind, figure in charts._asdict().items():
        widgets.chart(figure, kind, title, page.place.label, stage)
    if entrant.forecast.too_wide:
        st.warning(_("Its band is too wide to order by."))


def scores(page: Page, entrants: Sequence[Entrant], comparison: Comparison, horizon: int) -> None:
    """Draws the references, the picture's download and the short table."""
    if comparison.overall.empty:
        widgets.failures(comparison.backtest.failures, page.place.label)
        return
    analysis, place = page.analysis, page.place
    if comparison.has_low_counts:
        st.markdown(widgets.plain(compare_sentences.why_no_mape()))
    st.caption(widgets.plain(compare_sentences.key_to_the_fits() + " " + compare_sentences.references(comparison)))
    with st.container(horizontal=True):
        if entrants:
            st.download_button(
                _("Download the picture for a slide"),
                in_this_language(contest_charts.slide, page.series, entrants, comparison),
                downloads.file_name("models", place.label, extension="png"),
                "image/png",
                on_click="ignore",
            )
        label = _("Forecast with {model}").format(model=model_title(DEFAULT_MODEL))
        controls.offer(DEFAULT_MODEL, analysis.panel([place]), label, DEFAULT_MODEL in comparison.leaders)
    models = [*(one.model for one in entrants), DEFAULT_MODEL, BASELINE]
    bands = {model: analysis.bands(place, model, horizon) for model in models}
    widgets.table(summary_rows(comparison, bands), "scores", place.label)
    text = _(
        "Rolling origin: each model was refitted at past dates, using only what was known then. The errors are of the "
        "{count} forecasts that every model made. The PIT is of each model's own forecasts: "
        "even bars mean honest bands, tall ends mean too narrow, and a hump means too wide. Grey is what chance allows."
    )
    st.caption(text.format(count=comparison.overall["n"].iloc[0]))
    if len(page.data.dataset.places) > 1:
        st.caption(_("A model that you choose is used for every place. Only the automatic one adds places up."))
    widgets.download(_("Download every past forecast"), lambda: comparison.marked_forecasts, "backtest", place.label)
