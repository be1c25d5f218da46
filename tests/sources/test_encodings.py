"""Bytes to text."""

import pytest

from malariacast.errors import InputError
from malariacast.sources.files import loading
from malariacast.sources.files.answers import Answers, Upload
from malariacast.sources.files.formats.text_files import encoding_of

FRENCH = ["Ségou", "Kédougou", "Thiès", "Ménaka"]
PORTUGUESE = ["Zambézia", "Manhiça", "Chókwè", "São Tomé"]


def table(names, encoding):
    rows = [f"{name},2024-0{month},{month * 7 + row**2}" for row, name in enumerate(names) for month in (1, 2, 3)]
    return Upload("cases.csv", "\n".join(['"district",period,cases', *rows]).encode(encoding))


def names_in(upload, **answers):
    return [place.name for place in loading.load_cases(upload, Answers(**answers)).dataset.working_places]


@pytest.mark.parametrize("names", [FRENCH, PORTUGUESE])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_unicode_and_windows_need_no_answer(names, encoding):
    assert names_in(table(names, encoding)) == names


@pytest.mark.parametrize(
    ("names", "written", "answer"),
    [(["كسلا", "سنار"], "cp1256", "windows-1256"), (PORTUGUESE, "cp850", "CP850"), (FRENCH, "utf-8-sig", "UTF8")],
)
def test_the_answer_is_used(names, written, answer):
    assert names_in(table(names, written), encoding=answer) == names


@pytest.mark.parametrize("answer", ["klingon", "hex", "a\x00"])
def test_a_name_that_is_no_encoding(answer):
    with pytest.raises(InputError, match="no encoding called"):
        names_in(table(FRENCH, "cp1252"), encoding=answer)


@pytest.mark.parametrize("answer", ["utf-8", "utf-16", "ascii"])
def test_an_encoding_that_the_file_is_not_in(answer):
    with pytest.raises(InputError, match="not in the encoding"):
        names_in(table(FRENCH, "cp1252"), encoding=answer)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_first_accent_late_in_a_large_file(encoding):
    content = ("Kayes,2024-01,3\n" * 100_000 + "Ségou,2024-01,4\n").encode(encoding)
    assert "Ségou" in content.decode(encoding_of(content))


@pytest.mark.parametrize("encoding", ["mac-roman", "cp850"])
def test_mac_and_dos_text_is_read_on_request(encoding):
    assert names_in(table(FRENCH, encoding), encoding=encoding) == FRENCH


@pytest.mark.parametrize("name", [*FRENCH, *PORTUGUESE, "Côte", "N\u2019Zérékoré", "Ñuble", "Évora"])
def test_a_short_windows_file_is_never_garbled(name):
    assert names_in(table([name], "cp1252")) == [name]
