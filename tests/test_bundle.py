"""The zip and its launchers, with no network. `tests/browser/try_bundle.py` runs a real zip."""

import ast
import pathlib
import subprocess
import sys
import zipfile

import pytest

import bundle
import run

WINDOWS, LINUX = bundle.PLATFORMS["windows"], bundle.PLATFORMS["linux"]
needs_sh = pytest.mark.skipif(sys.platform != "linux", reason="runs the launcher for Linux")


def write_files(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(name, encoding="utf-8")


def files_in(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


def program_without_python(platform, work):
    top = work / bundle.TOP_FOLDER
    (top / "python" / platform.packages).mkdir(parents=True)
    bundle.copy_program(platform, top)
    return top


def test_the_zip_holds_the_product_and_one_thing_to_click(tmp_path, monkeypatch):
    monkeypatch.setattr(bundle, "assemble", program_without_python)
    write_files(tmp_path, "mine.txt")
    assert bundle.main(["--platform", "windows", "--out", str(tmp_path)]) == 0
    (made,) = tmp_path.glob("malariacast-*-windows.zip")
    assert files_in(tmp_path) == {"mine.txt", made.name}
    with zipfile.ZipFile(made) as archive:
        held = [name.removeprefix("Malariacast/") for name in archive.namelist()]
    assert {name.split("/")[0] for name in held} == {"Malariacast.bat", "program", "python"}
    assert held[-1] == "Malariacast.bat"
    needed = ["app.py", "pages/forecast.py", "engine/malariacast/api.py", "data/kachin.csv", ".streamlit/config.toml"]
    assert {f"program/{name}" for name in needed} <= set(held)
    assert not [name for name in held if "__pycache__" in name]


@pytest.mark.parametrize("platform", [WINDOWS, LINUX])
def test_python_finds_the_engine_after_the_folder_is_moved(tmp_path, platform):
    moved = program_without_python(platform, tmp_path).rename(tmp_path / "Clé USB")
    code = "import site, sys; site.addsitedir(sys.argv[1]); import malariacast; print(malariacast.__file__)"
    command = [sys.executable, "-I", "-S", "-X", "utf8", "-c", code, moved / "python" / platform.packages]
    found = subprocess.check_output(command, encoding="utf-8").strip()
    assert found == str(moved / "program/engine/malariacast/__init__.py")


def test_every_library_for_windows_lies_beside_python(tmp_path):
    used = ["python.exe", "msvcp140.dll", "DLLs/_ssl.pyd", "Lib/os.py"]
    write_files(tmp_path / "conda", *used, "Library/bin/libssl-3-x64.dll", "python.pdb", "Lib/test/test_os.py")
    write_files(tmp_path / "cache", "openssl-3/info/licenses/LICENSE")
    bundle.copy_python(WINDOWS, tmp_path / "conda", tmp_path / "cache", tmp_path / "python")
    assert files_in(tmp_path / "python") == {*used, "libssl-3-x64.dll", "licences/openssl-3/LICENSE"}


def test_the_longest_path_fits_in_the_deepest_folder_that_the_launcher_accepts(tmp_path):
    assert f'"%HERE:~{bundle.LONGEST_FOLDER},1%"' in (run.ROOT / "Malariacast.bat").read_text(encoding="ascii")
    fitting = "a" * (259 - bundle.LONGEST_FOLDER)
    write_files(tmp_path, fitting)
    bundle.check_path_lengths(tmp_path)
    write_files(tmp_path, fitting + "a")
    with pytest.raises(SystemExit, match="too long a path for Windows"):
        bundle.check_path_lengths(tmp_path)


def test_a_full_disk_leaves_the_earlier_zip(tmp_path, monkeypatch):
    def fail(*arguments):
        raise OSError("No space left on device")

    write_files(tmp_path, "top/file", "out/earlier.zip")
    monkeypatch.setattr(zipfile.ZipFile, "write", fail)
    with pytest.raises(OSError, match="No space"):
        bundle.write_zip(tmp_path / "top", tmp_path / "out/earlier.zip")
    assert [path.read_text(encoding="utf-8") for path in (tmp_path / "out").iterdir()] == ["out/earlier.zip"]


def test_a_wrong_request_is_refused_before_anything_is_downloaded(monkeypatch, capsys):
    monkeypatch.setattr(bundle, "assemble", lambda *arguments: pytest.fail("The build began."))
    with pytest.raises(SystemExit, match="inside a folder that the zip holds"):
        bundle.main(["--platform", "linux", "--out", str(run.ROOT / "data" / "zips")])
    with pytest.raises(SystemExit, match="a folder that you can write to"):
        bundle.main(["--platform", "linux", "--out", str(run.ROOT / "README.md")])
    with pytest.raises(SystemExit):
        bundle.main(["--platform", "linux", "--python", "3.12"])
    assert "leave out --python 3.12" in capsys.readouterr().err


@needs_sh
@pytest.mark.parametrize("mode", [0o755, 0o644], ids=["on a disk", "on a stick that marks no programs"])
def test_the_linux_launcher_starts_its_own_python_even_through_a_link(tmp_path, monkeypatch, mode):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("PYTHONHOME", "another Python")
    top = program_without_python(LINUX, tmp_path).rename(tmp_path / "Clé USB")
    pathlib.Path(tmp_path / "shortcut").symlink_to(top / LINUX.launcher)
    command = [tmp_path / "shortcut", "forecast", "mes cas.csv"]
    incomplete = subprocess.run(command, capture_output=True, encoding="utf-8")
    assert incomplete.returncode == 1
    assert "Unpack the whole zip" in incomplete.stderr
    python = top / "python/bin/python3"
    python.parent.mkdir()
    python.write_text('#!/bin/sh\nprintf "%s|" $PYTHONHOME "$@"\n', encoding="utf-8")
    python.chmod(mode)
    assert subprocess.check_output(command, encoding="utf-8") == "-I|-X|utf8|-m|malariacast|forecast|mes cas.csv|"


def test_an_older_python_can_read_run_py():
    tree = ast.parse((run.ROOT / "run.py").read_text(encoding="utf-8"), feature_version=(3, 8))
    assert ast.unparse(tree.body[1]) == "from __future__ import annotations"


def test_the_launcher_has_windows_line_ends():
    """With bare line feeds, cmd.exe can fail to find a label."""
    text = (run.ROOT / "Malariacast.bat").read_bytes()
    assert text.isascii()
    assert text.count(b"\n") == text.count(b"\r\n") > 0


def test_an_environment_that_someone_else_made_is_left_alone(tmp_path):
    assert run.environment_in(tmp_path) == tmp_path / ".venv"
    (tmp_path / ".venv").mkdir()
    assert run.environment_in(tmp_path) != tmp_path / ".venv"
    (tmp_path / ".venv" / run.STAMP).touch()
    assert run.environment_in(tmp_path) == tmp_path / ".venv"


def test_numba_is_given_the_runtime_that_a_new_windows_lacks(tmp_path):
    for name in ("llvmlite.libs/msvcp140-8f14.dll", "numba/_dispatcher.pyd", "numba/core/typeconv/_typeconv.pyd"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(name.encode())
    run.supply_cpp_runtime(tmp_path)
    copies = [(tmp_path / folder / "msvcp140.dll").read_bytes() for folder in ("numba", "numba/core/typeconv")]
    assert copies == [b"llvmlite.libs/msvcp140-8f14.dll"] * 2


def test_building_a_bundle_needs_no_environment(monkeypatch, capfd):
    monkeypatch.setattr(run, "set_up", lambda: pytest.fail("An environment was made."))
    assert run.main(["bundle", "--help"]) == 0
    assert "--platform" in capfd.readouterr().out
