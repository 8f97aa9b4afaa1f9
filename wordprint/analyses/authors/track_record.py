"""How `cluster` has fared where the authors are known, as its benchmark last wrote it."""

import json
from pathlib import Path

RECORD = Path(__file__).with_suffix(".json")


def track_record(with_background: bool) -> str:
    """Return a sentence on how often the posterior's 90% set has held the true number of hands."""
    kinds = json.loads(RECORD.read_text("utf-8"))["background" if with_background else "at hand"]
    parts = (f"{held} times in {tried} for {kind}" for kind, (held, tried) in kinds.items())
    return (
        "In small collections that chose none of its settings, the 90% set held the true number of "
        f"hands {', '.join(parts)}."
    )
