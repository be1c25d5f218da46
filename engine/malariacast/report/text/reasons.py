"""The sentence for each reason to believe or doubt a count."""

from typing import Any

import numpy as np

from malariacast.dataset.places import Place
from malariacast.dataset.rulings import State
from malariacast.language import _
from malariacast.report.text.sentences import number
from malariacast.surveillance.doubts import Reason
from malariacast.surveillance.standing import Standing
from malariacast.surveillance.testing import testing


def has_lost_tests(row: Any, found: Reason) -> bool:
    """Nothing is then known of positivity."""
    return bool(row.state == State.TESTS_STOPPED.word or not found.figures[0] > 0)


def lack_of_tests(standing: Standing, place: Place, found: Reason, asked: str) -> str:
    """Says that no test was done only where that is so."""
    done, usual = testing(standing, place)
    if found.check == "tests":
        usual = found.figures[1]
    if done == 0:
        said = [_("No test was done")]
    elif done < usual:
        said = [_("Tests fell to {done} from a usual {usual}").format(done=number(done), usual=number(usual))]
    else:
        said = []
    if found.check == "no tests":
        untested, usually = map(number, np.nan_to_num(found.figures))
        text = _("{found} people were treated without a test, against a usual {usual}")
        said.append(text.format(found=untested, usual=usually))
    if len(said) == 2:
        said = [_("{first}, and {second}").format(first=said[0], second=said[1])]
    what = said[0] if said else _("Tests are taken to have stopped")
    return _("{what}; ask {place} whether tests have run out.").format(what=what, place=asked)


def reason_text(found: Reason, is_high: bool) -> str:
    if (found.check, found.subject) == ("other units", "reporting_rate"):
        return _(
            "The reporting rate is {found}, against a usual {usual}, and allowing for that the count is ordinary; "
            "ask {place} which facilities have started or stopped reporting."
        )
    if (found.check, found.subject) == ("other units", "reports"):
        return _(
            "The number of reports is {found}, against a usual {usual}, and allowing for that the count is ordinary; "
            "ask {place} which facilities have started or stopped reporting."
        )
    either = {
        "impossible": _(
            "'{indicator}' ({found}) cannot exceed '{other}' ({usual}); ask {place} to check both in the register."
        ),
        "confirmed": _("The count was checked, and is taken as reported; ask {place} what has changed."),
        "typing error": _(
            "{subject} reported {found} cases, where its other figures lead one to expect about {usual}; "
            "ask {subject} to check its report."
        ),
        "unit borne out": _(
            "{subject} went from about {usual} cases to {found}, and its other figures bear that out; "
            "ask {subject} to investigate."
        ),
        "unit without tests": _(
            "Tests stopped or ran short at {subject}, and about {found} cases went unconfirmed; "
            "ask {subject} whether tests have run out."
        ),
        "one unit": _(
            "{subject} alone went from about {usual} cases to {found}, unlike the other {places}; "
            "ask {subject} to check its report."
        ),
        "one column": _(
            "'{subject}' alone went from about {usual} to {found}, unlike the rest of the count; "
            "ask {place} to check that figure."
        ),
        "other units": _(
            "{found} {places} reported, against a usual {usual}, and among the same ones the change is ordinary; "
            "ask {place} which have started or stopped reporting."
        ),
    }
    if is_high:
        own = {
            "tests": _(
                "Tests went from a usual {usual} to {found} and positivity hardly moved; "
                "ask {place} whether more people are being tested."
            ),
            "most units": _("Cases are up in {found} of {usual} {places}; ask {place} to investigate."),
            "indicator": _("'{indicator}' is up too, at {found} against a usual {usual}; ask {place} to investigate."),
            "mixed": _("The other figures neither confirm nor contradict the rise; ask {place} to confirm the count."),
            "none": _("The data hold nothing to check the rise against; ask {place} to confirm the count."),
        }
    else:
        own = {
            "tests": _(
                "Tests went from a usual {usual} to {found} and positivity hardly moved; "
                "ask {place} whether tests or reports are missing."
            ),
            "most units": _("Cases are down in {found} of {usual} {places}; ask {place} what has changed."),
            "indicator": _(
                "'{indicator}' is down too, at {found} against a usual {usual}; ask {place} whether all reports are in."
            ),
            "mixed": _(
                "The other figures neither confirm nor contradict the fall; ask {place} whether all reports are in."
            ),
            "none": _(
                "The data hold nothing to check the fall against; ask {place} whether reports or tests are missing."
            ),
        }
    return (either | own)[found.check]
