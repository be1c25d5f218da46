"""Sets Malariacast up in its own environment, then runs it.

python run.py                 open the dashboard
python run.py test            run the tests (further arguments go to pytest)
python run.py bundle ...      build a zip that needs no Python and no network
python run.py forecast ...    any command of the command line
"""

# An older Python must get as far as the message that says it is too old.
from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

STAMP = "installed.txt"


def environment_in(root: Path) -> Path:
    """A .venv that someone else made is left alone, unless it is the one in use."""
    usual = root / ".venv"
    foreign = usual.exists() and not (usual / STAMP).exists() and Path(sys.prefix) != usual
    return root / ".venv-malariacast" if foreign else usual


ROOT = Path(__file__).resolve().parent
ENVIRONMENT = environment_in(ROOT)
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
REQUIREMENTS = ROOT / "requirements.txt"
OLDEST_PYTHON = (3, 11)


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def run_inside(*arguments: str) -> int:
    variables = dict(os.environ, PYTHONPATH=str(ROOT / "engine"), PYTHONUTF8="1")
    return subprocess.call([str(PYTHON), *arguments], env=variables)


def install() -> None:
    command = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "-r", str(REQUIREMENTS)]
    if subprocess.call(command, stdout=sys.stderr):
        sys.exit("The packages could not be installed. Check the internet connection, then run this again.")


def supply_cpp_runtime(packages: Path) -> None:
    """On Windows numba needs msvcp140.dll, which neither it, Python nor a new Windows has. llvmlite brings a copy."""
    for runtime in sorted(packages.glob("llvmlite.libs/msvcp140-*.dll"))[:1]:
        for folder in {module.parent for module in packages.glob("numba/**/*.pyd")}:
            if not (folder / "msvcp140.dll").exists():
                shutil.copyfile(runtime, folder / "msvcp140.dll")


def set_up() -> None:
    """Does nothing if the environment was made from these requirements, by this Python, in this folder."""
    stamp = ENVIRONMENT / STAMP
    made_by = f"{sys.version_info[:2]}{sys.base_prefix}{ROOT}"
    wanted = hashlib.sha256(REQUIREMENTS.read_bytes() + made_by.encode()).hexdigest()
    if PYTHON.exists() and stamp.exists() and stamp.read_text(encoding="utf-8") == wanted:
        return
    say("Setting up Malariacast. This is needed once, and takes a few minutes.")
    try:
        if Path(sys.prefix) != ENVIRONMENT:
            shutil.rmtree(ENVIRONMENT, ignore_errors=True)
            ENVIRONMENT.mkdir(exist_ok=True)
            stamp.write_text("", encoding="utf-8")  # Marks the folder as ours, should the set-up be cut short.
            venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(
            f"The folder {ENVIRONMENT} could not be made ({error}). Copy Malariacast to a folder that you can "
            "write to. On Debian or Ubuntu, install python3-venv first."
        )
    say("Installing the packages.")
    install()
    supply_cpp_runtime(ENVIRONMENT / "Lib" / "site-packages")
    if run_inside("-m", "malariacast", "warm"):
        sys.exit("The models could not be prepared. The message above says why.")
    stamp.write_text(wanted, encoding="utf-8")


def main(arguments: list[str]) -> int:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("Malariacast needs Python 3.11 or later. Install it from python.org, then run this again.")
    if arguments[:1] == ["bundle"]:
        return subprocess.call([sys.executable, str(ROOT / "bundle.py"), *arguments[1:]])
    set_up()
    if arguments[:1] == ["test"]:
        os.chdir(ROOT)
        return run_inside("-m", "pytest", "-n", "auto", "--maxprocesses", "4", "--dist", "worksteal", *arguments[1:])
    return run_inside("-m", "malariacast", *arguments)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
