import pytest

from malariacast import InputError
from malariacast.language import LANGUAGES, speaking
from malariacast.typed_numbers import Limits, read_number, written

COUNT, FRACTION = Limits(), Limits(0, 100, whole=False)


@pytest.mark.parametrize(
    ("language", "text", "limits", "value"),
    [
        ("pt", "150.500", COUNT, 150_500),
        ("pt", "150 500", COUNT, 150_500),
        ("pt", "1.200,00", COUNT, 1200),
        ("pt", "1,2", FRACTION, 1.2),
        ("fr", "1 200", COUNT, 1200),
        ("fr", "1\u00a0200\u202f000", COUNT, 1_200_000),
        ("fr", "0,125", FRACTION, 0.125),
        ("en", " 150,500 ", COUNT, 150_500),
        ("en", "0.5", FRACTION, 0.5),
        ("en", "0", COUNT, 0),
        ("fr", " ", COUNT, None),
    ],
)
def test_a_number_is_read_in_the_pages_language(language, text, limits, value):
    with speaking(language):
        assert read_number(text, "Stock", limits) == value


@pytest.mark.parametrize(
    ("language", "limits", "texts"),
    [
        ("en", COUNT, ["150.500", "150.000", "1,2", "1,20", "12 34", "1e3", "NaN", "-1", "-", ",", "9" * 400, "ten"]),
        ("fr", COUNT, ["150.500", "1,000", "1,200", "1,5", "1 20", "1_000"]),
        ("pt", COUNT, ["150,500", "20,000", "1.2", "1.2345", "0.500"]),
        ("en", FRACTION, ["1,2", "101", "Infinity"]),
        ("fr", FRACTION, ["1.200"]),
        ("pt", FRACTION, ["1.2", "1.200", ",2"]),
    ],
)
def test_an_unclear_number_is_refused_by_name(language, limits, texts):
    for text in texts:
        with speaking(language), pytest.raises(InputError, match="Kandi"):
            read_number(text, "Kandi", limits)


@pytest.mark.parametrize("language", LANGUAGES)
def test_what_a_box_shows_is_read_back(language):
    with speaking(language):
        assert [read_number(written(one), "", COUNT) for one in (0, 1000.0, 1_234_567)] == [0, 1000, 1_234_567]
        assert [read_number(written(one), "", FRACTION) for one in (100 * 0.35, 1.125)] == [35, 1.125]
