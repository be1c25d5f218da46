"""What the commands on models do. A function has its command's name."""

from argparse import Namespace
from dataclasses import replace

import pandas as pd

from malariacast.cli.inputs import answers_of, request_of
from malariacast.cli.output import Results, csv_text, say, show
from malariacast.dataset.periods import Months, Weeks
from malariacast.errors import InputError
from malariacast.evaluation.plans import BacktestPlan
from malariacast.forecasting.forecasts import forecast_table
from malariacast.forecasting.totals import can_be_summed
from malariacast.language import _, retranslate
from malariacast.models.catalogue import BASELINE
from malariacast.project.requests import opened_project
from malariacast.report.text import sentences
from malariacast.server import launcher, sharing, warmup
from malariacast.sources.files import loading
from malariacast.sources.files.answers import Answers
from malariacast.sources.files.rainfall import rainfall_table


def dashboard(options: Namespace) -> None:
    sharing.allow_servers(options.allow_server or ())
    launcher.serve(options.port, not options.no_browser, options.share, options.password)


def warm(options: Namespace) -> None:
    say(_("Preparing the models for this computer. The first time takes about a minute."))
    warmup.warm()


def read(options: Namespace) -> None:
    if options.kind == "rainfall":
        table = _rainfall_table(options)
    else:
        request = request_of(options)
        # A blank stays a blank here, whatever the account makes of it.
        panel = request.analysis.dataset.panel_of(request.places, request.analysis.indicator)
        say(sentences.what_was_read(panel))
        table = panel.to_frame()
    show(csv_text(table))


def _rainfall_table(options: Namespace) -> pd.DataFrame:
    project = opened_project(options.files)
    if project is None:
        files = [loading.load_rainfall(options.files, Answers.of(answers_of(options)))]
    elif not (files := list(project[0].ingredients.rainfall)):
        raise InputError(_("The project holds no file of rainfall. Read it without --as rainfall."))
    for note in (note for rain in files for note in rain.notes):
        say(retranslate(note))
    table = rainfall_table(files, {"month": Months(), "week": Weeks()}.get(options.per), options.until)
    return table[table["district"].isin(options.district)] if options.district else table


def fit(options: Namespace) -> None:
    request = request_of(options)
    if options.model is None and request.choices is None:
        raise InputError(_("Name the model to fit, as in --model glarma."))
    with Results(options.out, "fit") as output:
        fits = request.analysis.fits(request.places, request.model(options.model))
        output.failures(fits.failures, anything_worked=not fits.fitted.empty)
        output.write(parameters=fits.parameters, derived=fits.derived, fitted=fits.fitted, statistics=fits.statistics)
        output.notes(fits.notes)


def forecast(options: Namespace) -> None:
    request = request_of(options)
    with Results(options.out, "forecast") as output:
        model = request.model(options.model)
        horizon = request.horizon(options.horizon)
        result = request.analysis.forecasts(request.places, model, horizon)
        output.failures(result.failures, anything_worked=not result.forecasts.empty)
        output.write(forecasts=result.forecasts)
        if can_be_summed(model):
            totals = request.analysis.totals(request.places, model, horizon)
            names = request.analysis.dataset.places.distinct_names(list(totals))
            named = [replace(one, place=replace(place, name=names[place])) for place, one in totals.items()]
            output.write(totals=forecast_table(named))
        output.notes(result.notes)


def backtest(options: Namespace) -> None:
    request = request_of(options)
    with Results(options.out, "backtest") as output:
        models = options.model or [request.model(None)]
        horizon = request.horizon(options.horizon)
        plan = BacktestPlan(options.origins, options.step, observed_covariates=options.future_covariates == "observed")
        result = request.analysis.backtest(request.places, models, horizon, plan)
        output.failures(result.failures, anything_worked=not result.forecasts.empty)
        compared = result
        if BASELINE not in models:
            baseline = request.analysis.backtest(request.places, [BASELINE], horizon, plan)
            compared = result + baseline
        summary = compared.side_by_side([]).assign(future_covariates=options.future_covariates)
        output.write(forecasts=result.forecasts, scores=result.scores, windows=result.windows, summary=summary)
    if plan.observed_covariates:
        say(_("These forecasts were told the covariates that came later. Real ones would do less well."))
    show(summary.drop(columns="future_covariates").round(3).to_string(index=False))


def describe(options: Namespace) -> None:
    request = request_of(options)
    with Results(options.out, "describe") as output:
        tables = dict(request.analysis.description(request.places).tables)
        output.failures(tables.pop("failures"), anything_worked=not tables["statistics"].empty)
        output.notes(tables.pop("notes"))
        output.write(**tables)


def search(options: Namespace) -> None:
    request = request_of(options)
    with Results(options.out, "search") as output:
        found = request.analysis.searches(request.places, options.tolerance)
        output.failures(found.failures, anything_worked=not found.ranking.empty)
        output.write(ranking=found.ranking, winners=found.winners)
