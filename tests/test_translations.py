import ast
import pickle
import re
from string import Formatter

import pytest
from babel.messages import pofile

import malariacast
from malariacast.dataset.periods import Months, Weeks
from malariacast.language import CATALOGUES, _, listed, retranslate, speaking
from malariacast.locale.extraction import template
from malariacast.report.text import sentences
from malariacast.sources.files import limits
from tests.helpers import KACHIN, ROOT, panel_of

SHOWING = {
    *(
        "answer",
        "caption",
        "error",
        "info",
        "markdown",
        "metric",
        "remarks",
        "subheader",
        "success",
        "warning",
        "write",
    ),
    *("button", "download", "download_button", "form_submit_button", "expander", "popover", "tabs", "file_uploader"),
    *("checkbox", "multiselect", "radio", "selectbox", "slider", "text_area", "text_input", "toggle"),
}


def fields(text):
    return {(name, spec) for _literal, name, spec, _conversion in Formatter().parse(text) if name is not None}


@pytest.mark.parametrize("code", ["fr", "pt"])
def test_every_string_is_translated_with_the_same_fields(code):
    with (CATALOGUES / f"{code}.po").open("rb") as file:
        translated = {message.id: message.string for message in pofile.read_po(file) if not message.fuzzy}
    wanted = [message.id for message in template() if message.id]
    assert [text for text in wanted if not translated.get(text)] == []
    assert [text for text in wanted if fields(text) != fields(translated[text])] == []


def bare_words(node):
    """The literal words that an argument would show, unless a call such as `_` stands between."""
    if isinstance(node, ast.Constant):
        return [node.value] if isinstance(node.value, str) and re.search(r"[A-Z][a-z]|[a-z] [a-z]", node.value) else []
    if isinstance(node, ast.Call):
        name = getattr(node.func, "attr", "")
        parts = [node.func.value] if name in ("format", "join") else node.args if name == "plain" else []
    elif isinstance(node, ast.IfExp):
        parts = [node.body, node.orelse]
    elif isinstance(node, ast.JoinedStr | ast.BinOp | ast.List | ast.Tuple):
        parts = ast.iter_child_nodes(node)
    else:
        parts = []
    return [words for part in parts for words in bare_words(part)]


def untranslated(source):
    found = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Call):
            name = getattr(node.func, "attr", "")
            shown = node.args[:1] if name in SHOWING else node.args[1:2] if name in ("remembered", "choice") else []
            shown += [keyword.value for keyword in node.keywords if keyword.arg in ("label", "help", "placeholder")]
            found += [words for argument in shown for words in bare_words(argument)]
    return found


def test_no_page_shows_text_that_skips_translation():
    missed = """st.caption(f"Only {n} left"); st.radio(_("x"), help="Pick one"); w.choice(st.radio, "Rule" + x)"""
    assert untranslated(missed) == ["Only ", "Pick one", "Rule"]
    paths = [*(ROOT / "pages").glob("*.py"), *(CATALOGUES.parent / "ui").rglob("*.py")]
    bare = {words for path in paths for words in untranslated(path.read_text(encoding="utf-8"))}
    assert bare <= {"Malariacast", "Language / Langue / Idioma"}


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


@pytest.mark.parametrize(
    ("code", "calendar", "wanted"),
    [
        ("pt", Weeks(), ["na semana 4 de", "da semana 4 de 2024 à semana 4", "fim da semana 4", "Excluir a semana 4"]),
        ("pt", Months(), ["em abril de", "de abril de 2024 a abril", "fim de abril", "Excluir abril"]),
        ("fr", Weeks(), ["pour la semaine 4", "entre la semaine 4", "la fin de la semaine 4", "Exclure la semaine 4"]),
        ("fr", Months(), ["pour avril", "entre avril", "la fin d'avril", "Exclure avril"]),
    ],
)
def test_the_word_before_a_period_agrees_with_it(code, calendar, wanted):
    period = calendar.name(calendar.period(2024, 4))
    english = [
        _("Expect about {cases} in {period}.").format(cases=5, period=period),
        _("{districts}, from {first} to {last}, with {cases} in all.").format(
            districts=1, first=period, last=period, cases=5
        ),
        _("Order for {place}, from the data to the end of {period}").format(place=1, period=period),
        _("Leave {period} out").format(period=period),
    ]
    with speaking(code):
        for words, text in zip(wanted, english, strict=True):
            assert words in retranslate(text)


def test_kept_text_is_said_again_in_another_language():
    def sentence():
        month = Months().name(Months().period(2024, 3))
        return "> " + _("No report, so an alert cannot be ruled out: {names}.").format(names=listed([month] * 9, 2))

    english = pickle.loads(pickle.dumps(sentence()))
    with speaking("fr"):
        assert retranslate(english) == sentence() != english
        assert "mars 2024" in str(malariacast.InputError(english))
