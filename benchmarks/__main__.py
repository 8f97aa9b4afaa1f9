"""``python -m benchmarks speed`` or ``accuracy`` prints every figure of that kind.

After ``speed``, name some of its parts to run only those.
"""

import importlib
import itertools
import sys

from benchmarks import harness

COMPARISONS = (
    "dirichlet_process",
    "mixture",
    "higher_criticism",
    "regression",
    "attributing",
    "counting",
    "reading",
    "melding",
    "scale",
)


def speed(parts: list[str]) -> None:
    """Print the ratios to the peers, the runs at scale, and the waiting times."""
    modules = [importlib.import_module(f"benchmarks.{p}") for p in COMPARISONS if p in parts]
    if modules:
        harness.print_table(itertools.chain.from_iterable(module.run() for module in modules))
    if "waiting" in parts:
        from benchmarks import waiting

        print()
        waiting.main()
    if "exploring" in parts:
        from benchmarks import exploring

        print()
        exploring.main()


def accuracy() -> None:
    """Print the attribution, verification, change and clustering protocols."""
    from benchmarks import (
        attribution,
        cross_topic,
        exploring,
        hands,
        prose,
        reading,
        small_collections,
        verification,
    )

    attribution.main(list(attribution.METHODS))
    print()
    cross_topic.main()
    print()
    verification.main()
    print()
    prose.main()
    print()
    hands.main(hands.PARTS)
    print()
    small_collections.main()
    print()
    reading.main()
    print()
    exploring.coverage()


if __name__ == "__main__":
    every = [*COMPARISONS, "waiting", "exploring"]
    match sys.argv[1:]:
        case ["speed", *parts] if set(parts) <= set(every):
            speed(parts or every)
        case ["accuracy"]:
            accuracy()
        case _:
            sys.exit(f"usage: python -m benchmarks accuracy | speed [{' '.join(every)}]")
