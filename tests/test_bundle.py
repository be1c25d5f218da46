"""The offline bundle. Nothing here uses the network: wheels are stand-ins made on the spot."""

import ast
import subprocess
import sys
import zipfile

import pytest

import bundle
import run

RUNNING = f"{sys.version_info[0]}.{sys.version_info[1]}"
REQUIREMENTS = """# A comment
plain==1  # and another

colorama==2 ; sys_platform == 'win32'
split==3 ; python_full_version < '3.12'
split==4 ; python_full_version >= '3.12'
intel==5 ; sys_platform == 'darwin' and platform_machine == 'x86_64'
"""


def write_wheel(folder, name, version, *needs):
    folder.mkdir(exist_ok=True)
    lines = [f"Name: {name}", f"Version: {version}", *(f"Requires-Dist: {need}" for need in needs)]
    with zipfile.ZipFile(folder / f"{name}-{version}-py3-none-any.whl", "w") as archive:
        archive.writestr(f"{name}-{version}.dist-info/METADATA", "\n".join(lines))


@pytest.mark.parametrize(
    ("platform", "python", "expected"),
    [
        ("windows", "3.12", ["plain==1", "colorama==2", "split==4"]),
        ("linux", "3.11", ["plain==1", "split==3"]),
        ("macos-arm", "3.13", ["plain==1", "split==4"]),
        ("macos-intel", "3.11", ["plain==1", "split==3", "intel==5"]),
    ],
)
def test_markers_are_judged_for_the_target(platform, python, expected):
    assert bundle.pins(REQUIREMENTS, platform, python) == expected


@pytest.mark.parametrize("python", ["3.11", "3.12"])
@pytest.mark.parametrize("platform", run.PLATFORM_NAMES)
def test_the_real_requirements_name_each_package_once(platform, python):
    names = [pin.split("==")[0] for pin in bundle.pins(run.REQUIREMENTS.read_text(encoding="utf-8"), platform, python)]
    assert len(names) == len(set(names))
    assert "scipy" in names
    assert ("colorama" in names) == (platform == "windows")


def test_a_dependency_that_is_absent_or_too_old_is_found(tmp_path):
    write_wheel(tmp_path, "top", "1", "Low.Level>=2", "colorama; os_name == 'nt'", "sphinx; extra == 'docs'")
    write_wheel(tmp_path, "low_level", "2")
    assert bundle.unmet(tmp_path, "linux", "3.12") == []
    assert bundle.unmet(tmp_path, "windows", "3.12") == ["top needs colorama"]
    write_wheel(tmp_path, "other", "1", "top>=2")
    assert bundle.unmet(tmp_path, "linux", "3.12") == ["other needs top>=2"]


def test_a_bundle_holds_the_product_and_nothing_else(tmp_path, monkeypatch):
    monkeypatch.setattr(bundle, "download", lambda wanted, platform, python, wheels: write_wheel(wheels, "a", "1"))
    assert bundle.main(["--platform", "windows", "--python", "3.12", "--out", str(tmp_path)]) == 0
    held = {path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("*")}
    assert held >= {"app.py", "Malariacast.bat", "pages/forecast.py", "engine/malariacast/api.py", "data/kachin.csv"}
    assert held >= {"run.py", "requirements.txt", "LICENSE", ".streamlit/config.toml", "wheels/a-1-py3-none-any.whl"}
    assert not [name for name in held if "__pycache__" in name or name.startswith((".git", ".venv", "tests"))]
    assert (tmp_path / "wheels/target.txt").read_text(encoding="utf-8") == "windows 3.12\n"


def test_a_folder_in_use_is_left_alone(tmp_path):
    (tmp_path / "mine.txt").touch()
    with pytest.raises(SystemExit, match="new or empty folder"):
        bundle.build("linux", "3.12", tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["mine.txt"]


@pytest.mark.parametrize(
    ("target", "message"),
    [
        (f"{run.this_platform()} 3.99", "packages for Python 3.99 on"),
        (f"elsewhere {RUNNING}", f"Python {RUNNING} on elsewhere, but this is Python {RUNNING} on"),
        ("", "missing or damaged"),
    ],
)
def test_a_mismatch_is_explained_before_anything_is_installed(tmp_path, target, message):
    (tmp_path / "run.py").write_bytes((run.ROOT / "run.py").read_bytes())
    (tmp_path / "wheels").mkdir()
    (tmp_path / "wheels/target.txt").write_text(target, encoding="utf-8")
    result = subprocess.run([sys.executable, tmp_path / "run.py"], capture_output=True, text=True, timeout=20)
    assert result.returncode == 1
    assert message in result.stderr
    assert not (tmp_path / ".venv").exists()


@pytest.mark.parametrize("bundled", [True, False])
def test_only_a_bundle_turns_the_index_off(tmp_path, monkeypatch, bundled):
    commands = []
    monkeypatch.setattr(run, "WHEELS", tmp_path if bundled else tmp_path / "absent")
    monkeypatch.setattr(subprocess, "call", lambda command, **options: commands.append(command))
    run.install()
    assert (commands[0][-3:] == ["--no-index", "--find-links", str(tmp_path)]) == bundled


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
