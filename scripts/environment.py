"""Make or refresh the checkout's own environment, with the standard library alone."""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FOLDER = ROOT / ".venv"
PYTHON = FOLDER / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)


def prepare(requirements: str) -> Path:
    """The environment's Python, with the requirements and LungScope itself installed.

    Once that has worked, nothing is fetched again until the lists change, so it starts offline.
    """
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"LungScope needs Python 3.11 or newer; this is {sys.version.split()[0]}.")
    lists = [*sorted(ROOT.glob("requirements*.txt")), ROOT / "pyproject.toml"]
    wanted = hashlib.sha256(os.fsencode(ROOT) + b"".join(map(Path.read_bytes, lists))).hexdigest()
    stamp = FOLDER / f"{requirements}.installed"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return PYTHON
    print("Installing LungScope into .venv. The first time takes a few minutes.", flush=True)
    pip = [str(PYTHON), "-m", "pip", "--disable-pip-version-check"]
    if not PYTHON.exists() or subprocess.call([*pip, "--version"], stdout=subprocess.DEVNULL):
        try:
            venv.create(FOLDER, with_pip=True, clear=True, symlinks=os.name != "nt")
        except (OSError, subprocess.CalledProcessError, SystemExit):
            sys.exit("No environment could be made. On Debian or Ubuntu, install python3-venv.")
    if subprocess.call([*pip, "install", "--quiet", "-r", requirements, "-e", "."], cwd=ROOT):
        sys.exit("The installation failed; the cause is above. Run the command again to retry.")
    stamp.write_text(wanted)
    return PYTHON


def run_module(requirements: str, module: str, *, cwd: Path | None = None) -> None:
    """Run a module in the environment with this script's arguments, and exit as it does."""
    command = [str(prepare(requirements)), "-m", module, *sys.argv[1:]]
    if cwd:
        os.chdir(cwd)
    if os.name != "nt":
        os.execv(command[0], command)  # so that stopping this process stops the module
    try:
        sys.exit(subprocess.call(command))
    except KeyboardInterrupt:
        sys.exit(130)
