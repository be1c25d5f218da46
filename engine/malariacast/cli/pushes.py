"""What `dhis2 push` does once it has a client."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from malariacast.cli.dhis2_elements import add_dhis2_options, checked_for_dhis2, data_elements
from malariacast.cli.inputs import request_of
from malariacast.cli.output import Output, say
from malariacast.cli.settings import add_forecast_options
from malariacast.errors import InputError
from malariacast.forecasting.runner import DEFAULT_SEED
from malariacast.language import _
from malariacast.project.saving import store
from malariacast.report.exports import systems
from malariacast.report.text import pushing as sentences
from malariacast.sources.dhis2.client import Client
from malariacast.sources.dhis2.pushing import DryRun, Import, Summary, dry_run


def add_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--commit", action="store_true", help="write the values, if their dry run passes")
    add("--set-up", action="store_true", help="with --commit, first create the data elements and data set if needed")
    add("--metadata", type=Path, metavar="FILE", help="save what --set-up would send, for an administrator")
    add_forecast_options(parser)
    add("--seed", type=int, default=DEFAULT_SEED, metavar="N", help="fixed by default")
    add("--workers", type=int, metavar="N", help="default: one for each core")
    add("--as-reported", action="store_true", help="fit the counts without allowing for late reports or stopped tests")
    add_dhis2_options(parser)


def run(client: Client, options: Namespace) -> None:
    request = request_of(options)
    origins = checked_for_dhis2(request, options)
    # A wrong password should not cost a forecast first.
    client.get("/me", {"fields": "id"})
    result = request.analysis.forecasts(request.places, request.model(options.model), request.horizon(options.horizon))
    for key, reason in result.reasons.items():
        say(f"{request.analysis.dataset.places[key].name}: {reason}")
    elements = data_elements(request, options)
    forecasts = list(result.by_id.values())
    value_set, notes = systems.value_set(
        request.panel, forecasts, elements, options.data_set, request.work.merged_places
    )
    for text in notes:
        say(text)

    tried = dry_run(client, value_set, origins, store.sends_folder())
    say(*tried.notes, sentences.what_would_go(tried.sent))
    if options.metadata:
        metadata = tried.metadata.body if tried.metadata else tried.sent.metadata_for_any_server()
        Output(options.metadata.parent).save(options.metadata.name, systems.json_bytes(metadata))
    if tried.metadata and options.set_up and options.commit:
        _set_up(client, tried.metadata)
        tried = dry_run(client, value_set, origins, store.sends_folder())
    _require_passed(tried)
    if not options.commit:
        say(sentences.of_trial(tried.values.trial))
        say(_("To write them, run this again with --commit."))
        return
    sent = tried.values.commit(client)
    if not sent.passed:
        raise _refusal(sentences.of_sending(sent, tried.sent), sent)
    say(sentences.of_sending(sent, tried.sent))


def _refusal(text: str, summary: Summary, *remedies: str) -> InputError:
    return InputError("\n".join([text, *sentences.reasons(summary), *remedies]))


def _set_up(client: Client, metadata: Import) -> None:
    say(sentences.of_metadata(metadata))
    summary = metadata.commit(client) if metadata.trial.passed else metadata.trial
    if not summary.passed:
        remedy = _("Save it with --metadata FILE, and give that to the server's administrator.")
        raise _refusal(_("DHIS2 would not set this up."), summary, remedy)
    say(_("That is now set up."))


def _require_passed(tried: DryRun) -> None:
    trial = tried.values.trial
    if trial.passed:
        return
    remedies = [_("Put right what it says, or leave places out with --district or --within.")]
    if tried.metadata:
        how = _("To set this up, add --set-up --commit. Or save it for an administrator with --metadata FILE.")
        remedies = [sentences.of_metadata(tried.metadata), how]
    raise _refusal(sentences.of_trial(trial), trial, *remedies)
