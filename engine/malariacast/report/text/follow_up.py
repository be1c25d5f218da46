"""What was asked and found about an alert, in plain words."""

from malariacast.dataset.periods import Calendar
from malariacast.dataset.places import UNNAMED
from malariacast.language import _, join
from malariacast.report.text.sentences import cases, number
from malariacast.surveillance.follow_up import FollowUp, Found


def found_titles() -> dict[Found, str]:
    return {
        "unknown": _("Not yet known"),
        "outbreak": _("An outbreak"),
        "error": _("An error"),
        "other": _("Something else"),
    }


def name(follow_up: FollowUp) -> str:
    label = _("Overall") if follow_up.place.name == UNNAMED else follow_up.place.label
    if follow_up.merged_from:
        return _("{old}, now in {name}").format(old=follow_up.merged_from, name=label)
    return label


def alert(follow_up: FollowUp, calendar: Calendar) -> str:
    """Names the alert, as it stood."""
    return _("{name}, {period}: {cases}, threshold {limit}.").format(
        name=name(follow_up),
        period=calendar.name(follow_up.period),
        cases=cases(follow_up.cases),
        limit=number(follow_up.threshold),
    )


def finding(follow_up: FollowUp) -> str:
    text = {
        "unknown": _("The cause is not yet known."),
        "outbreak": _("An outbreak was found."),
        "error": _("An error was found at {unit}.") if follow_up.unit else _("An error was found."),
        "other": _("Another cause was found."),
    }[follow_up.found]
    said = [text.format(unit=follow_up.unit.label if follow_up.unit else "")]
    if follow_up.right_count is not None:
        said.append(_("The right count is {count}.").format(count=number(follow_up.right_count)))
    if follow_up.lapse == "revised":
        said.append(_("The count has changed since."))
    if follow_up.lapse == "withdrawn":
        said.append(_("That no longer decides how the count is taken."))
    return join(" ", said)


def state(follow_up: FollowUp, period: int) -> str:
    """As it was in a period."""
    return _("Follow-up open") if follow_up.is_open_in(period) else _("Follow-up closed")


def summary(follow_up: FollowUp, period: int) -> str:
    """All that was recorded, in a line."""
    said = [state(follow_up, period) + ".", finding(follow_up)]
    if follow_up.asked:
        said.append(_("Asked: {who}.").format(who=follow_up.asked.removesuffix(".")))
    return join(" ", filter(None, [*said, follow_up.note]))
