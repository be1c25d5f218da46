import ast
import pickle
from string import Formatter

import pytest
from babel.messages import pofile

import malariacast
from malariacast.dataset.periods import Months
from malariacast.language import CATALOGUES, _, listed, retranslate, speaking
from malariacast.locale.extraction import template
from malariacast.report.text import sentences
from malariacast.sources.files import limits
from tests.helpers import KACHIN, ROOT, panel_of

SHOWING = {"button", "caption", "markdown", "write", "warning", "error", "info", "expander", "subheader", "answer"}


def fields(text):
    return {(name, spec) for _literal, name, spec, _conversion in Formatter().parse(text) if name is not None}


@pytest.mark.parametrize("code", ["fr", "pt"])
def test_every_string_is_translated_with_the_same_fields(code):
    with (CATALOGUES / f"{code}.po").open("rb") as file:
        translated = {message.id: message.string for message in pofile.read_po(file) if not message.fuzzy}
    wanted = [message.id for message in template() if message.id]
    assert [text for text in wanted if not translated.get(text)] == []
    assert [text for text in wanted if fields(text) != fields(translated[text])] == []


def test_no_page_shows_text_that_skips_translation():
    bare = []
    for path in [*(ROOT / "pages").glob("*.py"), *(CATALOGUES.parent / "ui").rglob("*.py")]:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "attr", "") in SHOWING and node.args:
                first = node.args[0]
                bare += (
                    [(path.name, first.value)] if isinstance(first, ast.Constant) and " " in str(first.value) else []
                )
    assert bare == []


def test_dates_numbers_and_messages_from_worker_threads_follow_the_language():
    panel = malariacast.read(KACHIN)
    with speaking("fr"):
        assert "janvier 2011" in sentences.what_was_read(panel) and sentences.number(1234.5, 1) == "1\u202f234,5"
        assert "12 mois" in malariacast.fit(panel_of([1, 2, 3]), "glm").failures["reason"][0]
    assert "January 2011" in sentences.what_was_read(panel)


@pytest.mark.parametrize(
    ("code", "limit", "slope", "share"),
    [("en", "100,000", "0.25", "40%"), ("fr", "100\u202f000", "0,25", "40\xa0%"), ("pt", "100.000", "0,25", "40%")],
)
def test_numbers_inside_sentences_take_the_marks_of_the_language(code, limit, slope, share):
    with speaking(code):
        with pytest.raises(malariacast.InputError) as refusal:
            limits.require(100_001, 100_000, "a.b,c")
        assert f"{limit} a.b,c" in str(refusal.value)
        assert slope in _("Slope {slope:.2f}, intercept {intercept:.2f}").format(slope=0.25, intercept=1)
        text = _("The rise and fall that the places have in common counts for {share:.0%} of it.")
        assert share in text.format(share=0.4)
        assert sentences.p_value(0.25, 2) == slope and sentences.p_value(1e-9) == f"< 0{slope[1]}001"


def test_kept_text_is_said_again_in_another_language():
    def sentence():
        month = Months().name(Months().period(2024, 3))
        return "> " + _("No report, so an alert cannot be ruled out: {names}.").format(names=listed([month] * 9, 2))

    english = pickle.loads(pickle.dumps(sentence()))
    with speaking("fr"):
        assert retranslate(english) == sentence() != english
        assert "mars 2024" in str(malariacast.InputError(english))
