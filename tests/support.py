"""Names that many tests use."""

from pathlib import Path

ROOT = Path(__file__).parent.parent
CORPORA = ROOT / "corpora"
ALGORITHMS = ["naive", "sibling", "topdown", "condensed"]
