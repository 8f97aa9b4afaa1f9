"""What a careful reader checks before believing an answer."""

import json

import numpy as np

from wordprint.analyses.base import Analysis, quoted
from wordprint.text.messages import counted


def diagnostics(analysis: Analysis) -> list[tuple[str, str]]:
    """Return the checks that apply to this answer, each a name and a sentence."""
    checks = []
    if (counts := getattr(analysis, "counts", None)) is not None:
        features = counted(counts.shape[1], "feature")
        checks.append(("Data", f"{_lengths(counts.lengths)}; {features}."))
    if (result := getattr(analysis, "result", None)) is not None:
        checks += _sampling(result.attrs)
    if (attributor := getattr(analysis, "attributor", None)) is not None:
        sizes = counted(len(attributor.authors), "candidate"), len(attributor.vocabulary)
        checks.append(("Known texts", f"{sizes[0]}; {counted(sizes[1], 'feature')}."))
        checks.append(("Unknown texts", f"{_lengths(vars(analysis)['documents']['words'])}."))
    if (pairs := getattr(analysis, "background_pairs", None)) is not None:
        same = int(pairs["same_author"].sum())
        made_of = (
            f"{counted(same, 'pair')} of passages by one author, {len(pairs) - same:,} by two."
        )
        checks.append(("Calibration", made_of))
    return [(name, text) for name, text in checks if text not in analysis.warnings]


def _lengths(words: np.ndarray) -> str:
    if len(words) == 1 or words.min() == words.max():
        return f"{counted(len(words), 'document')} of {words.max():,} words"
    return (
        f"{len(words):,} documents of {words.min():,} to {words.max():,} words "
        f"(median {np.median(words):,.0f})"
    )


def _sampling(attrs: dict) -> list[tuple[str, str]]:
    checks = [("Model", f"{attrs['model']}, by its {attrs['engine']} engine.")]
    checks.append(("Sampling", str(attrs["convergence"])))
    if "melding" in attrs:
        for each in json.loads(attrs["melding"]).get("beliefs", []):
            effect = (
                f"probability {quoted(each['before'])} without it, {quoted(each['after'])} with it"
                if each["melded"]
                else "left out, since no draw agreed"
            )
            checks.append(("Belief", f"{each['belief']}: {effect}."))
        checks.append(
            ("Melding", f"The weights leave {attrs['melding_ess']:,.0f} effective draws.")
        )
    return checks
