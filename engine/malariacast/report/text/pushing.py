"""What is said about sending forecasts to DHIS2."""

from malariacast.language import _, listed
from malariacast.sources.dhis2.pushing import Import, Summary
from malariacast.sources.dhis2.value_sets import ValueSet

_MOST_REASONS = 8


def what_would_go(value_set: ValueSet) -> str:
    text = _("Values: {count}. Places: {places}. Periods: {first} to {last}. Data elements: {elements}.")
    return text.format(
        count=len(value_set.values),
        places=len(value_set.units),
        first=value_set.values[0].period,
        last=value_set.values[-1].period,
        elements=listed(value_set.elements.given),
    )


def of_trial(summary: Summary) -> str:
    if summary.passed:
        return _("The dry run passed, and nothing has been written. Sending replaces earlier values for these periods.")
    if not summary.reasons:
        return _("In the dry run DHIS2 ignored values and gave no reason, so nothing has been written.")
    return _("The dry run did not pass, and nothing has been written.")


def of_sending(summary: Summary, value_set: ValueSet) -> str:
    if summary.passed and summary.taken < len(value_set.values):
        text = _("DHIS2 took {taken} of {count} values. The others are zeros, or it had them already.")
    elif not (summary.passed or summary.reasons):
        text = _("DHIS2 took only {taken} of {count} values, and gave no reason. Ask its administrator.")
    elif summary.passed:
        text = _("DHIS2 took {taken} of {count} values. They show in its charts after its next analytics run.")
    else:
        text = _("DHIS2 took only {taken} of {count} values. Put right what it says, and send them again.")
    return text.format(taken=summary.taken, count=len(value_set.values))


def of_metadata(metadata: Import) -> str:
    data_set = metadata.body["dataSets"][0]
    text = _(
        "DHIS2 needs the data set '{name}', open for these places and the coming periods. "
        "New data elements for it: {elements}."
    )
    codes = [one["code"] for one in metadata.body["dataElements"]]
    return text.format(name=data_set["name"], elements=listed(codes) if codes else _("none"))


def reasons(summary: Summary) -> list[str]:
    texts = [_("It said: {reason}").format(reason=reason) for reason in summary.reasons[:_MOST_REASONS]]
    if more := len(summary.reasons[_MOST_REASONS:]):
        texts.append(_("Further reasons: {count}.").format(count=more))
    return texts
