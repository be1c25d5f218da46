"""Speed and accuracy beside peers. Run each from the checkout's top: `python -m benchmarks.NAME --help`."""

import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "engine"))
