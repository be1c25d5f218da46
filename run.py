"""Sets Malariacast up in its own environment, then runs it.

python run.py                 open the dashboard
python run.py test            run the tests (further arguments go to pytest)
python run.py forecast ...    any command of the command line
"""

import hashlib
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
REQUIREMENTS = ROOT / "requirements.txt"
OLDEST_PYTHON = (3, 11)


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def run_inside(*arguments: str) -> int:
    variables = dict(os.environ, PYTHONPATH=str(ROOT / "engine"), PYTHONUTF8="1")
    return subprocess.call([str(PYTHON), *arguments], env=variables)


def set_up() -> None:
    """Does nothing if the environment was made from these requirements, by this Python, in this folder."""
    stamp = ENVIRONMENT / "installed.txt"
    wanted = hashlib.sha256(REQUIREMENTS.read_bytes() + f"{sys.version_info[:2]}{ROOT}".encode()).hexdigest()
    if PYTHON.exists() and stamp.exists() and stamp.read_text(encoding="utf-8") == wanted:
        return
    say("Setting up Malariacast. This is needed once, and takes a few minutes.")
    try:
        if Path(sys.prefix) != ENVIRONMENT:
            shutil.rmtree(ENVIRONMENT, ignore_errors=True)
            venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(
            f"The folder {ENVIRONMENT} could not be made ({error}). Copy Malariacast to a folder that you can "
            "write to. On Debian or Ubuntu, install python3-venv first."
        )
    install = [str(PYTHON), "-m", "pip", "install", "--disable-pip-version-check", "-r", str(REQUIREMENTS)]
    if subprocess.call(install, stdout=sys.stderr):
        sys.exit("The packages could not be installed. Check the internet connection, then run this again.")
    if run_inside("-m", "malariacast", "warm"):
        sys.exit("The models could not be prepared. The message above says why.")
    stamp.write_text(wanted, encoding="utf-8")


def main(arguments: list[str]) -> int:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("Malariacast needs Python 3.11 or later. Install it from python.org, then run this again.")
    set_up()
    if arguments[:1] == ["test"]:
        os.chdir(ROOT)
        return run_inside("-m", "pytest", "-n", "auto", "--maxprocesses", "4", *arguments[1:])
    return run_inside("-m", "malariacast", *arguments)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
