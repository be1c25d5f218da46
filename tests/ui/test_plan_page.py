"""The Plan page, and the stock in the bulletin."""

from dataclasses import replace

import numpy as np
import pytest

from malariacast.analysis.analysis import Analysis
from malariacast.analysis.bulletin import gather
from malariacast.analysis.planning import plan_orders
from malariacast.analysis.settings import RunSettings
from malariacast.decisions.commodities import USUAL_COMMODITIES, Commodity, Ordering
from malariacast.decisions.schedule import Timing
from malariacast.language import speaking
from malariacast.project.inputs import Inputs, Stock
from malariacast.project.steps import SetOrdering, SetStock
from malariacast.report.bulletin.document import word
from malariacast.report.text import planning
from malariacast.surveillance.rule import Rule
from malariacast.ui.plan.settings import edited_commodities
from tests.decisions.certainty import certain_forecasts
from tests.decisions.test_orders import line, uncertain
from tests.project.work import replace_with, table
from tests.report.test_bulletin import text_of
from tests.ui.pages import new_workspace, shown, texts

MODEL = "seasonal_naive"


@pytest.fixture
def space(monkeypatch):
    certain_forecasts(monkeypatch)
    space = new_workspace()
    rows = (f"Kandi,{year}-{month:02},400" for year in range(2021, 2025) for month in range(1, 13))
    replace_with(space, table(*rows))
    return space


def save(page, **typed):
    for box in page.text_input:
        if (name := box.label.replace(" ", "")) in typed:
            box.set_value(typed[name])
    next(button for button in page.button if button.key.startswith("FormSubmitter:stock")).click().run()
    assert not page.exception


def test_there_is_no_order_until_a_stock_is_entered_and_an_empty_box_is_unknown(space):
    page = shown("plan", space, family=MODEL)
    rows = page.dataframe[0].value
    assert list(rows) == ["Commodity", "Need"] and rows["Need"].tolist() == [600, 600, 360, 840]
    save(page, ACT6="150", ACT12="0")
    assert "Out of stock: ACT 12. Likely to run out next, in February 2025: ACT 6." in texts(page.markdown)[0]
    assert page.dataframe[0].value["Packs"].fillna(-1).tolist() == [19, 20, -1, -1]
    save(page, ACT6="", ACT18="1.5")
    assert "ACT 18: '1.5' is not clearly a whole number" in page.session_state["refusal"]
    save(page, ACT18="")
    assert page.dataframe[0].value["Status"].tolist() == ["Unknown", "Out of stock", "Unknown", "Unknown"]


def test_notes_are_numbered_in_the_table_and_written_out_under_it(space):
    space.apply(SetStock((Stock("/Kandi", "ACT 12", 700, "2024-12"),)))
    space.apply(SetOrdering(Ordering(lead_months=0, cover_months=12)))
    page = shown("plan", space, family=MODEL)
    rows = page.dataframe[0].value
    assert rows.loc[1, ["Status", "Packs"]].tolist() == ["Over maximum", 17]
    assert rows["Note"].tolist() == ["1", "2", "1", "1"]
    assert "1. No stock is entered.\n2. There is too much for now, but the plan looks" in "".join(texts(page.markdown))


def test_the_page_says_in_dates_what_the_order_covers_and_has_no_buttons_for_models(space):
    page = shown("plan", space, family=MODEL)
    page.selectbox(key="lead_months").set_value(2).run()
    assert "arrives on 1 March 2025. It is enough 9 times in 10 from then until 31 August 2025" in "".join(
        texts(page.markdown)
    )
    assert "as if on 31 December 2024. Those months have passed" in "".join(texts(page.caption))
    assert not page.radio


def test_an_order_for_a_stock_that_is_likely_to_last_says_why(space):
    dataset = space.data().dataset
    plan = plan_orders(
        Analysis(dataset), dataset.working_places, RunSettings(MODEL, 6, Rule()), Ordering(), {}, Timing(None, 0, 6)
    )
    # Usually 100 cases a month, but twice as many on 2 paths in 10.
    demand = uncertain(np.repeat([[100] * 6, [200] * 6], [8, 2], axis=0), 100)
    lines = [replace(line(stock, demand=demand), place=plan.places[0]) for stock in (500, 700, 1200)]
    assert [(line.status, line.order) for line in lines] == [("adequate", 700), ("over", 500), ("over", 0)]
    assert ["if cases run high" in said for said in planning.line_remarks(replace(plan, lines=lines))] == [0, 1, 0]


def test_an_earlier_count_is_run_down_and_an_old_one_gives_no_order(space):
    space.apply(SetStock((Stock("/Kandi", "ACT 6", 150, "2024-11"), Stock("/Kandi", "ACT 12", 150_000, "2024-06"))))
    page = shown("plan", space, family=MODEL)
    assert page.dataframe[0].value.loc[:1, ["Stock", "Order"]].fillna(-1).to_numpy().tolist() == [[50, 600], [-1, -1]]
    assert "150 were counted on 30 November 2024, and about 100 have been used since." in "".join(texts(page.markdown))
    assert "counted over three months ago: ACT 12" in texts(page.warning)[0]
    save(page, ACT6="150")
    assert page.dataframe[0].value.loc[0, "Stock"] == 150


def test_the_stores_figure_stands_beside_ours_and_its_ratio_can_be_taken(space):
    space.apply(
        SetStock(tuple(Stock("/Kandi", "ACT 6", 300, f"2024-{month:02}", consumed=150) for month in range(7, 13)))
    )
    page = shown("plan", space, family=MODEL)
    assert page.dataframe[1].value.loc[0, ["Used in a month", "Store's order", "Order"]].tolist() == [150, 600, 420]
    assert "The store has used more than the cases call for." in "".join(texts(page.markdown))
    next(button for button in page.button if button.label == "Plan with 1.5").click().run()
    assert page.dataframe[0].value.loc[0, "Need"] == 900
    assert not page.info


def test_the_commodities_are_edited_in_portuguese_and_stock_follows_a_new_name():
    edits = {
        "edited_rows": {0: {"name": "AL 6", "units": "1,2", "share": "12,5"}},
        "deleted_rows": [1, 2, 3],
        "added_rows": [{"name": "Gloves", "pack": "1.000"}],
    }
    with speaking("pt"):
        commodities, renamed = edited_commodities(USUAL_COMMODITIES, edits)
    first = Commodity("AL 6", units=1.2, share=0.125, pack=30)
    assert commodities == (first, USUAL_COMMODITIES[4], Commodity("Gloves", pack=1000))
    before = Inputs(stocks=(Stock("/Kandi", "ACT 6", 5, "2024-12"),))
    assert SetOrdering(Ordering(commodities), renamed).applied(before).stocks[0].commodity == "AL 6"


def test_a_fixed_threshold_is_read_in_the_pages_language(space):
    page = shown("overview", space, family=MODEL, language="pt", rule="constant")
    page.text_input(key="rule-constant-pt").set_value("1.200").run()
    page.text_input(key="rule-constant-pt").set_value("1,300").run()
    assert "1,300" in page.session_state["refusal"] and page.text_input(key="rule-constant-pt").value == "1.200"


def test_the_bulletin_carries_the_stock_once_there_is_one(space):
    def findings():
        data = space.data(space.project)
        entries = data.entries(data.dataset.end)
        return gather(Analysis(data.dataset), data.dataset.working_places, RunSettings(MODEL, 2, Rule()), entries)

    assert findings().plan is None
    space.apply(SetStock((Stock("/Kandi", "ACT 6", 0, "2024-12"),)))
    found = findings()
    text = text_of(word(found))
    assert text.count("Out of stock: ACT 6.") == 2 and "600" in text
    doubted = replace(found.plan, doubtful=found.covered)
    assert "doubtful count in Kandi" in planning.cautions(doubted)[1]
    assert "doubtful count" in planning.line_remarks(doubted)[0]
