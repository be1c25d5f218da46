"""A damaged store of compiled kernels mends itself."""

import numpy as np
import pytest

from malariacast.kernels import compiling
from malariacast.kernels.machine_code import SUFFIX

DAMAGES = {
    "emptied": lambda content: b"",
    "cut short": lambda content: content[: len(content) // 2],
    "zeroed": lambda content: bytes(len(content)),
    "a hole in the machine code": lambda content: content[:1000] + bytes(512) + content[1512:],
}


def squares(values):
    total = 0.0
    for value in values:
        total += value * value
    return total


def was_loaded():
    """Wraps the function anew, as a new process would."""
    kernel = compiling.kernel(squares)
    assert kernel(np.array([3.0, 4.0])) == 25
    return bool(kernel.stats.cache_hits)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(compiling, "CACHE_FOLDER", tmp_path)
    return tmp_path


@pytest.mark.parametrize("damage", DAMAGES)
def test_a_damaged_kernel_is_compiled_again_and_kept(folder, damage):
    assert not was_loaded()
    (path,) = folder.glob(f"*{SUFFIX}")
    assert was_loaded()
    path.write_bytes(DAMAGES[damage](path.read_bytes()))
    assert not was_loaded()
    assert was_loaded()


def test_a_kernel_runs_on_a_full_disk(folder, monkeypatch):
    def refuse(_files):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("malariacast.kernels.machine_code.write_whole", refuse)
    assert not was_loaded()
    assert not was_loaded()
