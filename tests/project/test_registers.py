"""Only a register's counts are kept, and the next register replaces those that it covers."""

import pandas as pd
import pytest

from malariacast.analysis.analysis import Analysis
from malariacast.analysis.reviewing import review_of
from malariacast.cli import main
from malariacast.project.intake.recounting import Recount
from malariacast.project.saving import file_format
from malariacast.report.tables import review as review_tables
from malariacast.report.text.standing import key_figures
from malariacast.surveillance.review.spans import Span
from malariacast.surveillance.review.standards import Standards
from malariacast.surveillance.rule import Rule
from tests.project.test_what_is_stored import everything_in, read_again, workbook
from tests.project.work import add, counts, reopened, replace_with, table
from tests.sources.test_registers import as_file, counted, patients, register, tally


def is_clean(content):
    return not any(word in content for word in (b"Secret", b"0777000", b"1971-03"))


def rows(*cells):
    lines = (f"Secret {number},{cell}" for number, cell in enumerate(cells))
    return table(*lines, heading="Patient name,District,Date of onset,Date of diagnosis")


@pytest.mark.parametrize("form", [as_file, lambda frame: workbook(Sheet1=[list(frame), *frame.to_numpy().tolist()])])
def test_nothing_but_the_counts_and_the_delays_is_saved(empty, form):
    data = replace_with(empty, form(register(patients())))
    assert is_clean(everything_in(empty))
    assert empty.project.uploads(data.inputs.downloads[0])[0].content == b""
    again = reopened().data()
    assert again.dataset.delays.counts and again.dataset.fingerprint == data.dataset.fingerprint
    assert again.reading.register.taken["place_column"] == ("District",)


def test_next_months_whole_register_replaces_the_counts(empty):
    truth = patients()
    replace_with(empty, as_file(register(truth[truth.report < "2024-04"])))
    # Some rows were entered twice and have been struck out, and some were under the wrong district.
    revised = truth.drop(truth.index[:20])
    revised.loc[revised.index[:15], "district"] = "Abim"
    dataset = add(empty, as_file(register(revised))).dataset
    assert counted(dataset) == tally(revised[revised.positive])
    assert dataset.delays == replace_with(empty, as_file(register(revised))).dataset.delays
    assert is_clean(everything_in(empty))


def test_a_small_place_with_no_row_had_no_case(empty):
    replace_with(empty, rows("A,2024-01-05,", "A,2024-02-05,", "B,2024-02-07,"))
    add(empty, rows("A,2024-01-05,", "A,2024-02-05,", "A,2024-02-07,", "A,2024-03-01,"))
    assert (counts(empty, "A"), counts(empty, "B")) == ([1, 2, 1], [0, 0, 0])


def test_another_districts_register_erases_nothing(empty):
    replace_with(empty, rows("A,2024-01-05,", "B,2024-01-06,", "B,2024-02-07,"))
    add(empty, rows("A,2024-01-05,", "A,2024-02-09,"))
    assert (counts(empty, "A"), counts(empty, "B")) == ([1, 1], [1, 1])


def test_one_months_register_leaves_the_month_before(empty):
    replace_with(empty, rows(*["A,2024-01-05,2024-01-08"] * 4, "B,2024-01-06,2024-01-07"))
    data = add(empty, rows("A,2024-01-30,2024-02-02", "A,2024-02-09,2024-02-11"))
    assert (counts(empty, "A"), counts(empty, "B")) == ([4, 1], [1, 0])
    assert any("began then: 1." in note for note in data.dataset.notes)


def test_it_is_counted_again_from_memory_and_the_choice_holds_next_month(empty):
    replace_with(empty, rows("A,2024-01-30,2024-02-02", "A,2024-02-09,2024-02-11"))
    source = empty.project.inputs.downloads[0]
    uploads, _reading = empty.readings.register_of(source)
    offer = Recount(uploads, "cases", source.answers, again=True, source=source).answered(period_column="D")
    offer.review(empty, empty.project).replacing.take(empty, empty.project.revision)
    assert counts(empty, "A") == [2] and is_clean(everything_in(empty))
    add(empty, rows("A,2024-01-30,2024-02-02", "A,2024-02-09,2024-02-11", "A,2024-02-28,2024-03-01"))
    assert counts(empty, "A") == [2, 1]
    assert reopened().readings.register_of(empty.project.inputs.downloads[-1]) is None


def test_a_register_follows_totals_and_outlasts_their_being_read_again(empty):
    replace_with(empty, table("A,2023-11,7", "A,2023-12,5", "B,2023-11,1", "B,2023-12,2"))
    add(empty, rows("A,2024-01-05,", "A,2024-01-06,", "B,2024-01-06,"))
    read_again(empty, blanks="zero")
    assert counts(empty, "A") == [7, 5, 2]


def test_update_says_and_writes_no_name(tmp_path, capsys):
    truth = patients()
    project = tmp_path / "work.malariacast"
    for part in (truth[truth.report < "2024-04"], truth):
        register(part).to_csv(tmp_path / "register.csv", index=False)
        assert main(["update", str(project), str(tmp_path / "register.csv")]) == 0
    assert main(["forecast", str(project), "--target", "imported", "--model", "glm", "--out", str(tmp_path)]) == 0
    said = "".join(capsys.readouterr())
    assert "no name" in said and is_clean(said.encode())
    assert is_clean(b"".join(file_format.from_bytes(project.read_bytes()).project.contents.values()))
    forecast = pd.read_csv(tmp_path / "forecasts.csv").groupby("district")["mean"].mean()
    usual = (truth.positive & truth.imported & (truth.district == "Gulu")).sum() / 18
    assert usual / 2 < forecast["Gulu"] < usual * 2


def test_a_register_does_not_say_that_every_district_reported(empty):
    truth = patients()
    replace_with(empty, as_file(register(truth[truth.report < "2024-04"])))
    add(empty, as_file(register(truth)))
    analysis = Analysis(reopened().data().dataset)
    top = analysis.dataset.places.top
    review = review_of(analysis, Span.parse(analysis.dataset, "2023"), Standards())
    yearly = {one.label: one.value for one in review_tables.key_figures(review, top)}
    monthly = [one.label for one in key_figures(analysis.standing(Rule("any")), top)]
    assert not {"Districts reporting", "Reports in"} & {*yearly, *monthly}
    of_year = truth[truth.positive & (truth.onset.dt.year == 2023)]
    assert yearly["Imported cases"] == str(of_year.imported.sum())
    assert yearly["Local cases"] == str((~of_year.imported).sum())

    # A later table of totals does show who reported.
    later = add(empty, table("Abim,2024-07,1", "Gulu,2024-07,9", "Ségou,2024-07,8", heading="District,Month,Cases"))
    assert "Districts reporting" in [
        one.label for one in key_figures(Analysis(later.dataset).standing(Rule("any")), top)
    ]
