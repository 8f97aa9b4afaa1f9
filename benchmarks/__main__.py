"""``python -m benchmarks speed`` or ``accuracy`` prints every figure of that kind.

After ``speed``, name some of its parts to run only those. ``--beside COMMIT`` runs an earlier
commit too, so that a change of machine cannot pass for a change of speed.
"""

import argparse
import importlib
import itertools

from benchmarks import commands, harness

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
COMMANDS = {"waiting": commands.print_waiting, "growth": commands.print_growth}


def speed(parts: list[str]) -> None:
    """Print the ratios to the peers, the runs at scale, and the waiting times."""
    modules = [importlib.import_module(f"benchmarks.{p}") for p in COMPARISONS if p in parts]
    if modules:
        harness.print_table(itertools.chain.from_iterable(module.run() for module in modules))
    for part, print_it in COMMANDS.items():
        if part in parts:
            print()
            print_it()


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
    every = [*COMPARISONS, *COMMANDS]
    parser = argparse.ArgumentParser("python -m benchmarks")
    parser.add_argument("kind", choices=["speed", "accuracy"])
    parser.add_argument("parts", nargs="*", help=f"some of {', '.join(every)}")
    parser.add_argument("--beside", metavar="COMMIT")
    given = parser.parse_args()
    if unknown := set(given.parts) - set(every):
        parser.error(f"there is no part {min(unknown)}")
    if given.kind == "accuracy":
        accuracy()
    else:
        with harness.beside(given.beside):
            speed(given.parts or every)
