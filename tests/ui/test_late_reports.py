"""The Forecast page's switch for late reports."""

import re

from malariacast.project.settings import ALLOW_FOR_LATE
from malariacast.project.steps import SetLevels
from malariacast.sources.files.answers import Upload
from tests.helpers import two_districts
from tests.project.work import replace_with
from tests.ui.pages import new_workspace, shown, texts


def test_the_page_says_what_was_estimated_until_it_is_switched_off():
    space = new_workspace()
    replace_with(space, Upload("cases.csv", two_districts().to_csv(index=False).encode()))
    space.apply(SetLevels("district", {}), space.project.revision)
    page = shown("forecast", space, family="seasonal_naive", place="/Hill")
    said = re.search(
        r"December 2024, the count is 684 as reported, and the estimate is about (.+) cases", texts(page.info)[0]
    )
    # Clinic D usually has 138. Its neighbours doubled and Lake's did not, but for a typing error that must not count.
    assert 684 + 138 < int(said[1]) < 684 + 2 * 138
    page.toggle(ALLOW_FOR_LATE).set_value(False).run()
    assert not page.exception
    assert not page.info
