"""The `alerts` command."""

from argparse import ArgumentParser, Namespace

from malariacast.cli.inputs import read_request
from malariacast.cli.output import Results, say
from malariacast.cli.settings import add_rule_options, rule_for
from malariacast.evaluation.plans import BacktestPlan
from malariacast.language import _
from malariacast.models.catalogue import DEFAULT_MODEL
from malariacast.report.tables import standing as standing_tables
from malariacast.report.text import standing as standing_text
from malariacast.report.text import surveillance as surveillance_text
from malariacast.surveillance import track_record


def add_options(parser: ArgumentParser) -> None:
    add_rule_options(parser)
    add = parser.add_argument_group("advance warnings").add_argument
    add("--horizon", type=int, metavar="N", help="add the chance of passing the threshold, up to N periods ahead")
    add("--origins", type=int, metavar="N", help="test those chances at the last N origins")
    add("--step", type=int, default=1, metavar="N", help="periods between origins (default: 1)")
    add(
        "--model",
        metavar="M",
        help=f"the model that gives the chances (default: the project's, or else {DEFAULT_MODEL})",
    )


def alerts(options: Namespace) -> None:
    request = read_request(options)
    rule = rule_for(request, options)
    with Results(options.out, "alerts") as output:
        analysis = request.analysis
        places = request.places
        panel = request.panel
        for year in rule.left_out:
            if not panel.calendar.split(panel.start)[0] <= year <= panel.calendar.split(panel.end)[0]:
                say(_("The data do not reach {year}, so leaving it out changes nothing.").format(year=year))
        history = analysis.alert_history(places, rule)
        output.write(
            alerts=history.assign(alert=history["alert"].map({True: "true", False: "false"})),
            rules=analysis.firing_rates(places, rule, panel.start),
        )

        model = request.model(options.model)
        horizon = 1 if options.horizon is None else options.horizon
        if options.model or options.horizon is not None:
            # The alerts stand even if no place can be forecast.
            output.failures(analysis.forecasts(places, model, horizon).failures, anything_worked=True)
            now = analysis.outlook(places, rule, model, horizon)
        else:
            now = analysis.standing(rule)
        output.write(situation=standing_tables.situation_file(now, places))
        watched = analysis.open_among(places)
        said = [
            standing_text.headline(now, watched[0] if len(watched) == 1 else analysis.dataset.places.whole, watched)
        ]
        said += [surveillance_text.outlook(now, watched), *surveillance_text.baseline_notes(now, watched)]
        say(*filter(None, said))

        if options.origins is not None:
            plan = BacktestPlan(options.origins, options.step)
            warnings = analysis.warning_record(places, rule, model, horizon, plan)
            scores = track_record.warning_scores(warnings)
            output.write(warnings=warnings, warning_scores=scores)
            say(surveillance_text.warning_record(scores, panel.calendar))
