"""Builds a folder that installs Malariacast with no network. It needs only the standard library and pip."""

import argparse
import email
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path
from typing import NamedTuple

from run import OLDEST_PYTHON, PLATFORM_NAMES, REQUIREMENTS, ROOT, TARGET, WHEELS, say

try:
    from pip._vendor.packaging.requirements import Requirement
    from pip._vendor.packaging.utils import canonicalize_name
except ImportError:
    sys.exit("Building a bundle needs pip. Run 'python -m ensurepip', or on Debian or Ubuntu install python3-pip.")

FOLDERS = ["engine", "pages", "data", "docs"]
FILES = [
    "run.py",
    "bundle.py",
    "Malariacast.bat",
    "app.py",
    "requirements.txt",
    "pyproject.toml",
    "README.md",
    "LICENSE",
    ".streamlit/config.toml",
]


class Platform(NamedTuple):
    sys_platform: str
    system: str
    machine: str
    tags: list[str]


# pip takes the first tag that has a wheel, so the oldest systems come first.
MACOS = ["macosx_11_0", "macosx_12_0", "macosx_13_0", "macosx_14_0"]
LINUX = ["manylinux2014", *(f"manylinux_2_{glibc}" for glibc in range(5, 29))]
PLATFORMS = {
    "windows": Platform("win32", "Windows", "AMD64", ["win_amd64"]),
    "macos-arm": Platform("darwin", "Darwin", "arm64", [f"{tag}_arm64" for tag in MACOS]),
    "macos-intel": Platform("darwin", "Darwin", "x86_64", [f"{tag}_x86_64" for tag in MACOS]),
    "linux": Platform("linux", "Linux", "x86_64", [f"{tag}_x86_64" for tag in LINUX]),
}


def applies(requirement: Requirement, platform: str, python: str) -> bool:
    """Judges a marker for the target. pip would judge it for this computer, whatever --platform says."""
    target = PLATFORMS[platform]
    environment = {
        "os_name": "nt" if platform == "windows" else "posix",
        "sys_platform": target.sys_platform,
        "platform_system": target.system,
        "platform_machine": target.machine,
        "platform_python_implementation": "CPython",
        "implementation_name": "cpython",
        "implementation_version": f"{python}.0",
        "python_version": python,
        "python_full_version": f"{python}.0",
        "extra": "",
    }
    return requirement.marker is None or requirement.marker.evaluate(environment)


def pins(requirements: str, platform: str, python: str) -> list[str]:
    lines = (line.partition("#")[0].strip() for line in requirements.splitlines())
    parsed = (Requirement(line) for line in lines if line)
    return [f"{each.name}{each.specifier}" for each in parsed if applies(each, platform, python)]


def download(wanted: list[str], platform: str, python: str, wheels: Path) -> None:
    command = [sys.executable, "-m", "pip", "download", "--disable-pip-version-check", "--no-deps"]
    command += ["--only-binary=:all:", "--implementation=cp", f"--python-version={python}", f"--dest={wheels}"]
    command += [f"--platform={tag}" for tag in PLATFORMS[platform].tags]
    if subprocess.call([*command, *wanted], stdout=sys.stderr):
        sys.exit(
            "The packages could not be downloaded. Check the internet connection. If the message above names a "
            "package that has no build for this platform and Python, try an earlier --python."
        )


def unmet(wheels: Path, platform: str, python: str) -> list[str]:
    """What the wheels need and do not hold. Online, pip would fetch it unnoticed; offline, it is too late."""
    headers = []
    for wheel in sorted(wheels.glob("*.whl")):
        with zipfile.ZipFile(wheel) as archive:
            name = next(name for name in archive.namelist() if re.fullmatch(r"[^/]+\.dist-info/METADATA", name))
            headers.append(email.message_from_string(archive.read(name).decode("utf-8")))
    versions = {canonicalize_name(header["Name"]): header["Version"] for header in headers}
    missing = []
    for header in headers:
        for needed in map(Requirement, header.get_all("Requires-Dist", [])):
            version = versions.get(canonicalize_name(needed.name))
            if applies(needed, platform, python) and not (version and needed.specifier.contains(version, True)):
                missing.append(f"{header['Name']} needs {needed.name}{needed.specifier}")
    return missing


def copy_product(out: Path) -> None:
    for name in FOLDERS:
        shutil.copytree(ROOT / name, out / name, ignore=shutil.ignore_patterns("__pycache__", "*.egg-info", ".*"))
    for name in FILES:
        (out / name).parent.mkdir(exist_ok=True)
        shutil.copyfile(ROOT / name, out / name)


def build(platform: str, python: str, out: Path) -> None:
    if out.exists() and (out.is_file() or any(out.iterdir())):
        sys.exit(f"{out} is already in use. Give --out a new or empty folder.")
    if any(out.is_relative_to(ROOT / name) for name in FOLDERS):
        sys.exit(f"{out} is inside a folder that the bundle copies. Give --out another folder.")
    out.mkdir(parents=True, exist_ok=True)
    wanted = pins(REQUIREMENTS.read_text(encoding="utf-8"), platform, python)
    # A failed download leaves the folder empty, so the same command can be run again.
    with tempfile.TemporaryDirectory() as temporary:
        wheels = Path(temporary) / WHEELS.name
        download(wanted, platform, python, wheels)
        if missing := unmet(wheels, platform, python):
            sys.exit(f"requirements.txt is incomplete for this platform and Python: {'; '.join(missing)}.")
        (wheels / TARGET.name).write_text(f"{platform} {python}\n", encoding="utf-8")
        shutil.copytree(wheels, out / WHEELS.name)
    copy_product(out)
    size = sum(path.stat().st_size for path in out.rglob("*") if path.is_file())
    start = "double-click Malariacast.bat" if platform == "windows" else f"run 'python{python} run.py'"
    say(
        f"{out} is ready: {len(wanted)} packages, {size / 1e6:.0f} MB, for Python {python} on "
        f"{PLATFORM_NAMES[platform]}. Python itself is not included. Copy the folder to that computer, then {start}."
    )


def python_version(text: str) -> str:
    if not re.fullmatch(r"3\.[1-9]\d", text) or (3, int(text[2:])) < OLDEST_PYTHON:
        raise argparse.ArgumentTypeError("give 3.11 or later, as two numbers such as 3.12")
    return text


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser("python run.py bundle", description="Build a folder that installs offline.")
    parser.add_argument("--platform", required=True, choices=PLATFORMS, help="the computer that will run it")
    parser.add_argument("--python", required=True, type=python_version, help="its Python version, such as 3.12")
    parser.add_argument("--out", required=True, type=Path, metavar="DIR", help="a new or empty folder")
    options = parser.parse_args(arguments)
    try:
        build(options.platform, options.python, options.out.resolve())
    except OSError as error:
        sys.exit(f"The bundle could not be written ({error}). Try again with a new folder on a disk that has room.")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
