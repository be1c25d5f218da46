"""Builds one zip that holds Malariacast, its own Python and its installed packages.

Nothing of the target platform is run, so a zip for Windows can be built on Linux. The tools of the build are
installed in a temporary folder, and go with it.
"""

import argparse
import asyncio
import os
import runpy
import shutil
import subprocess
import sys
import tempfile
import venv
import zipfile
from pathlib import Path
from typing import NamedTuple

from run import REQUIREMENTS, ROOT, say

PYTHON_VERSION = "3.12"
# py-rattler lays out conda-forge's Python. uv, unlike pip, chooses packages for another platform by its markers.
TOOLS = ["py-rattler==0.30.0", "uv==0.14.0"]
TOP_FOLDER = "Malariacast"
PROGRAM_FOLDERS = ["engine", "pages", "data", "docs"]
PROGRAM_FILES = ["app.py", "README.md", "CHANGELOG.md", "LICENSE", ".streamlit/config.toml"]
# Libraries' own tests, notebook extensions and samples. They hold the longest paths, and a third of the files.
UNUSED_IN_PACKAGES = ["**/tests", "bin", "etc", "share", "streamlit/.agents", "pydeck/nbextension", "pyarrow/include"]
UNUSED_IN_PYTHON = shutil.ignore_patterns("__pycache__", "test", "idlelib", "tkinter", "ensurepip", "config-3*")
LONGEST_WINDOWS_PATH = 259
LONGEST_FOLDER = 120
"""The longest path of the unpacked folder, with its last backslash. Malariacast.bat refuses a longer one."""


class Platform(NamedTuple):
    conda_name: str
    uv_name: str
    oldest_system: dict[str, str]
    """As conda's virtual packages."""
    python_parts: dict[str, str]
    """What is taken from conda's layout, and the folder that it goes to."""
    packages: str
    launcher: str


PLATFORMS = {
    "windows": Platform(
        conda_name="win-64",
        uv_name="x86_64-pc-windows-msvc",
        oldest_system={"__win": "10"},
        # Windows looks for a DLL beside python.exe. Among them is the C++ runtime, which numba needs and a new
        # Windows lacks.
        python_parts={"python.exe": ".", "*.dll": ".", "Library/bin/*.dll": ".", "DLLs": ".", "Lib": "."},
        packages="Lib/site-packages",
        launcher="Malariacast.bat",
    ),
    "linux": Platform(
        conda_name="linux-64",
        uv_name="x86_64-manylinux_2_28",
        oldest_system={"__unix": "0", "__linux": "4.18", "__glibc": "2.28"},
        # A stick cannot hold links, so each library is copied under the one name by which it is loaded.
        python_parts={
            "bin/python3": "bin",
            "lib/*.so.?": "lib",
            "lib/libbz2.so.1.0": "lib",
            f"lib/python{PYTHON_VERSION}": "lib",
        },
        packages=f"lib/python{PYTHON_VERSION}/site-packages",
        launcher="Malariacast.sh",
    ),
}


def download(command: list[str | Path], what: str) -> None:
    if subprocess.call(command, stdout=sys.stderr):
        sys.exit(f"{what} could not be downloaded. The message above says why. Check the internet connection.")


def install_tools(folder: Path) -> None:
    """Makes them importable."""
    try:
        venv.create(folder / "pip", with_pip=True, symlinks=os.name != "nt")
    except (subprocess.CalledProcessError, SystemExit):
        sys.exit("This Python has no pip. On Debian or Ubuntu, install python3-venv first.")
    python = folder / "pip" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    install = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--target"]
    download([python, *install, folder / "packages", *TOOLS], "The tools of the build")
    sys.path.insert(0, str(folder / "packages"))


def fetch_python(platform: Platform | None, prefix: Path, cache: Path) -> None:
    """Lays out conda-forge's Python for a platform, or for this computer if none is given."""
    import rattler

    if platform:
        subdir = rattler.Subdir(platform.conda_name)
        system: list = [
            rattler.GenericVirtualPackage(rattler.PackageName(name), rattler.Version(version), rattler.BuildString("0"))
            for name, version in platform.oldest_system.items()
        ]
    else:
        subdir = rattler.Subdir.current()
        system = rattler.VirtualPackage.detect()

    async def lay_out() -> None:
        wanted = [f"python={PYTHON_VERSION}"]
        records = await rattler.solve(["conda-forge"], wanted, platforms=[subdir, "noarch"], virtual_packages=system)
        await rattler.install(records, prefix, cache_dir=cache, platform=subdir, show_progress=False)

    try:
        asyncio.run(lay_out())
    except Exception as error:  # rattler's errors have no common base.
        sys.exit(f"Python could not be downloaded from conda-forge ({error}). Check the internet connection.")


def copy_python(platform: Platform, prefix: Path, cache: Path, python: Path) -> None:
    for pattern, folder in platform.python_parts.items():
        (python / folder).mkdir(parents=True, exist_ok=True)
        for source in prefix.glob(pattern):
            if source.is_dir():
                shutil.copytree(source, python / folder / source.name, ignore=UNUSED_IN_PYTHON)
            else:
                shutil.copy(source, python / folder / source.name)
    for licences in cache.glob("*/info/licenses"):
        shutil.copytree(licences, python / "licences" / licences.parents[1].name)


def install_packages(platform: Platform, packages: Path) -> None:
    """Installs what the program needs, at the pinned versions. The tools of the tests stay out."""
    import uv

    command: list[str | Path] = [uv.find_uv_bin(), "pip", "install", "--quiet", "--only-binary=:all:"]
    command += ["--python", sys.executable, "--python-version", PYTHON_VERSION, "--python-platform", platform.uv_name]
    # uv splits a constraint's path at spaces, so it is given from inside its folder.
    command += ["--directory", ROOT, "--requirements", "pyproject.toml", "--constraints", REQUIREMENTS.name]
    download([*command, "--link-mode=copy", "--target", packages], "The packages")
    for pattern in UNUSED_IN_PACKAGES:
        for folder in list(packages.glob(pattern)):
            shutil.rmtree(folder, ignore_errors=True)


def copy_program(platform: Platform, top: Path) -> None:
    program = top / "program"
    for name in PROGRAM_FOLDERS:
        shutil.copytree(ROOT / name, program / name, ignore=shutil.ignore_patterns("__pycache__", "*.egg-info", ".*"))
    for name in PROGRAM_FILES:
        (program / name).parent.mkdir(exist_ok=True)
        shutil.copyfile(ROOT / name, program / name)
    shutil.copyfile(ROOT / platform.launcher, top / platform.launcher)
    (top / platform.launcher).chmod(0o755)
    # Python finds the engine by a relative path, so the folder can be moved.
    packages = top / "python" / platform.packages
    engine = Path(os.path.relpath(program / "engine", packages)).as_posix()
    (packages / "malariacast.pth").write_text(engine + "\n", encoding="utf-8")


def compile_modules(compiler: Path, top: Path) -> None:
    """On a read-only stick, Python would compile every module at every start.

    Unpacking changes the files' times, so the bytecode is tied to their contents instead.
    """
    options = ["-I", "-m", "compileall", "-q", "-j", "0", "--invalidation-mode", "checked-hash"]
    if subprocess.call([compiler, *options, "-s", top.parent, top], stdout=sys.stderr):
        sys.exit("A module could not be compiled. The message above says why.")


def check_path_lengths(top: Path) -> None:
    longest = max((path.relative_to(top).as_posix() for path in top.rglob("*")), key=len)
    room = LONGEST_WINDOWS_PATH - LONGEST_FOLDER
    if len(longest) > room:
        sys.exit(f"{longest} is too long a path for Windows. Shorten it to {room} characters, or leave it out.")


def write_zip(top: Path, target: Path) -> None:
    """An earlier zip is replaced only by a whole one."""
    # The launcher goes last, so that a folder which is still being unpacked has nothing to click.
    files = sorted((path for path in top.rglob("*") if path.is_file()), key=lambda path: (path.parent == top, path))
    partial = target.with_suffix(f".{os.getpid()}.part")
    try:
        with zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
            for path in files:
                archive.write(path, path.relative_to(top.parent))
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def assemble(platform: Platform, work: Path) -> Path:
    """Gives the folder that is to be zipped."""
    top = work / TOP_FOLDER
    say("Downloading Python.")
    install_tools(work / "tools")
    fetch_python(platform, work / "target", work / "target-cache")
    # Bytecode is the same on every platform, but only the same version of Python can write it.
    fetch_python(None, work / "compiler", work / "compiler-cache")
    copy_python(platform, work / "target", work / "target-cache", top / "python")
    say("Installing the packages.")
    install_packages(platform, top / "python" / platform.packages)
    copy_program(platform, top)
    say("Compiling the modules.")
    compile_modules(work / "compiler" / ("python.exe" if os.name == "nt" else "bin/python3"), top)
    return top


def build(name: str, out: Path) -> Path:
    """Gives the path of the zip."""
    if any(out.is_relative_to(ROOT / folder) for folder in PROGRAM_FOLDERS):
        sys.exit(f"{out} is inside a folder that the zip holds. Give --out another folder.")
    out.mkdir(parents=True, exist_ok=True)
    version = runpy.run_path(str(ROOT / "engine" / "malariacast" / "version.py"))["__version__"]
    target = out / f"malariacast-{version}-{name}.zip"
    # Windows cannot delete a tool that is still loaded.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as work:
        top = assemble(PLATFORMS[name], Path(work))
        if name == "windows":
            check_path_lengths(top)
        say("Writing the zip.")
        write_zip(top, target)
    return target


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="python run.py bundle", description="Builds a zip that runs with no Python and no internet."
    )
    parser.add_argument("--platform", required=True, choices=PLATFORMS, help="that of the computers that will run it")
    parser.add_argument("--out", type=Path, default=ROOT / "dist", metavar="DIR", help="the zip's folder (dist)")
    options, unknown = parser.parse_known_args(arguments)
    if unknown:
        parser.error(f"leave out {' '.join(unknown)}. The zip holds its own Python, and there are no other options.")
    try:
        target = build(options.platform, options.out.resolve())
    except OSError as error:
        sys.exit(f"The zip could not be written ({error}). Give --out a folder that you can write to, and free 2 GB.")
    launcher = PLATFORMS[options.platform].launcher
    say(f"{target} is ready ({target.stat().st_size / 1e6:.0f} MB). Unpack it on each computer, and start {launcher}.")
    return 0


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
