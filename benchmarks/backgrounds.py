"""Rebuild the built-in backgrounds from their corpora: ``python -m benchmarks.backgrounds``.

Names after the command choose some of them.
"""

import sys
import warnings

import wordprint as wp
from benchmarks.harness import corpora
from wordprint.population import builtin
from wordprint.population.population import Population
from wordprint.verification import builtin as references


def corpus_of(name: str) -> wp.Corpus:
    """Return the texts behind a built-in background."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", wp.InputWarning)
        return wp.read_corpus(corpora() / "backgrounds" / f"{name}.zip")


def main() -> None:
    """Write the files, and print what each has learnt."""
    print("| background | authors | works | between | passage | work spread | components |")
    print("|---" * 7 + "|")
    for name in sys.argv[1:] or builtin.available():
        corpus = corpus_of(name)
        population = Population.learn(corpus, name)
        builtin.write(population)
        references.write(references.reduced(corpus, name))
        blocks, found = population.blocks, population.space.variances
        sizes = f"{blocks.author.max() + 1} | {blocks.work.max() + 1}"
        variances = f"{found.between:.2f} | {found.passage:.2f} | {found.work_spread:.2f}"
        components = f"{found.components[-1]:.0f} to {found.components[0]:.0f}"
        print(f"| `{name}` | {sizes} | {variances} | {components} |", flush=True)


if __name__ == "__main__":
    main()
