"""What each command does. A function's name and docstring are the command's name and help."""

import sys
from argparse import Namespace

from malariacast import api
from malariacast.cli.inputs import answers_of, read_panel, run_options
from malariacast.cli.output import Output, progress_bar, say
from malariacast.dataset.periods import Months, Weeks
from malariacast.exploration.describing import describe_panel
from malariacast.language import _
from malariacast.models.catalogue import BASELINE, DEFAULT_MODEL
from malariacast.report.text import sentences
from malariacast.server import launcher, warmup
from malariacast.sources.files import loading
from malariacast.sources.files.answers import Answers


def dashboard(options: Namespace) -> None:
    launcher.serve(options.port, not options.no_browser, options.share, options.password)


def warm(options: Namespace) -> None:
    """Compile the models for this computer, so that no later run has to."""
    say(_("Preparing the models for this computer. The first time takes about a minute."))
    warmup.warm()


def read(options: Namespace) -> None:
    """Print the file as it is understood, as tidy CSV."""
    if options.kind == "rainfall":
        rain = loading.load_rainfall(options.files, Answers.of(answers_of(options)))
        table = rain.to_frame({"month": Months(), "week": Weeks()}.get(options.per))
        table = table[table["district"].isin(options.district or rain.places)]
        table = table[table["period"] <= options.until] if options.until else table
        for note in rain.notes:
            say(note)
    else:
        panel = read_panel(options)
        say(sentences.what_was_read(panel))
        table = (panel.select(options.district) if options.district else panel).to_frame()
    table.to_csv(sys.stdout, index=False, lineterminator="\n", float_format="%.10g")


def fit(options: Namespace) -> None:
    """Fit a model: parameters, one-step fitted values and statistics."""
    panel, output = read_panel(options), Output(options.out)
    fits = api.fit(panel, options.model, **run_options(options))
    output.failures(fits.failures, anything_worked=not fits.fitted.empty)
    output.write(parameters=fits.parameters, derived=fits.derived, fitted=fits.fitted, statistics=fits.statistics)
    output.notes(fits.notes)


def forecast(options: Namespace) -> None:
    """Forecast the coming periods."""
    panel, output = read_panel(options), Output(options.out)
    result = api.forecast(panel, options.model, horizon=options.horizon, **run_options(options))
    output.failures(result.failures, anything_worked=not result.forecasts.empty)
    output.write(forecasts=result.forecasts)
    output.notes(result.notes)


def backtest(options: Namespace) -> None:
    """Refit at past origins, and score the forecasts against what came."""
    panel, output, models = read_panel(options), Output(options.out), options.model or [DEFAULT_MODEL]
    plan = {name: getattr(options, name) for name in ("horizon", "origins", "step", "future_covariates")}
    result = api.backtest(panel, models, **plan, **run_options(options))
    output.failures(result.failures, anything_worked=not result.forecasts.empty)
    compared = result if BASELINE in models else result + api.backtest(panel, BASELINE, **plan, **run_options(options))
    summary = compared.side_by_side([]).assign(future_covariates=options.future_covariates)
    output.write(forecasts=result.forecasts, scores=result.scores, windows=result.windows, summary=summary)
    if options.future_covariates == "observed":
        say(_("These forecasts were told the covariates that came later. Real ones would do less well."))
    print(summary.drop(columns="future_covariates").round(3).to_string(index=False))


def describe(options: Namespace) -> None:
    """Describe each series: its usual year, tests of season and stationarity, and its link with rainfall."""
    panel, output = read_panel(options), Output(options.out)
    tables = dict(describe_panel(panel.select(options.district or panel.districts), progress_bar).tables)
    output.failures(tables.pop("failures"), anything_worked=not tables["statistics"].empty)
    output.notes(tables.pop("notes"))
    output.write(**tables)


def search(options: Namespace) -> None:
    """Rank about a hundred models for each district and horizon, and name one for each district."""
    panel, output = read_panel(options), Output(options.out)
    found = api.search(panel, tolerance=options.tolerance, **run_options(options))
    output.failures(found.failures, anything_worked=not found.ranking.empty)
    output.write(ranking=found.ranking, winners=found.winners)
