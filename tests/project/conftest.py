import pytest

from tests.project.work import CORRECTION, correct, months, reopened, replace_with


@pytest.fixture
def empty(tmp_path, monkeypatch):
    monkeypatch.setenv("MALARIACAST_HOME", str(tmp_path))
    return reopened()


@pytest.fixture
def space(empty):
    """Four months of Abim and Gulu, with one count corrected."""
    replace_with(empty, months(1, 2, 3, 4))
    correct(empty, CORRECTION)
    return empty
