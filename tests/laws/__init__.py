"""Draws small problems from seeds, and checks the laws that every problem obeys.

To draw a new feature, add it in `scenes`, `sides` or `materials`. A new law is a function of a `Trial` in `catalogue.LAWS`."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "programs"))
