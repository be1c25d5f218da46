"""The slides, from the Review and Report pages."""

import io
import zipfile

import pytest

from tests.report.test_slides import rows_of, slides_of, words_of

pytestmark = pytest.mark.browser


def test_the_slides_quote_the_page_and_each_region_has_its_own(officer):
    officer.click("Other examples")
    officer.click("Try a simulated country")
    officer.open("Review")
    slides = slides_of(officer.download("Download the slides")[1])
    assert officer.page.locator("h4").first.inner_text().strip() in words_of(slides["Malaria review"])
    regions = [row[1] for row in rows_of(slides["Scorecard"])[2:]]
    with zipfile.ZipFile(io.BytesIO(officer.download("Download slides for each region")[1])) as zipped:
        sets = [slides_of(zipped.read(name)) for name in zipped.namelist()]
    assert sorted(rows_of(one["Scorecard"])[1][1] for one in sets) == sorted(regions)

    officer.open("Report")
    name, content = officer.download("Download the slides")
    assert "-Q" in name
    assert "quarter" in words_of(slides_of(content)["Malaria review"])
