"""Invented authors, each with rates of their own for invented words."""

from itertools import product

import numpy as np

from wordprint.text import Corpus

WORDS = np.array(["".join(letters) for letters in product("bdgklm", "aeiou", "nrst")])


def write(authors, texts=4, words=400, seed=0, style=0.5, subject=0.3):
    """Return `texts` texts (a number, or one for each) by the authors with the given numbers."""
    rng, ids, bodies, names = np.random.default_rng(seed), [], [], []
    for author, number in zip(authors, np.broadcast_to(texts, len(authors)), strict=True):
        habits = np.random.default_rng([99, author]).lognormal(0, style, len(WORDS))
        for text in range(number):
            rates = habits * rng.lognormal(0, subject, len(WORDS)) / np.arange(5, len(WORDS) + 5)
            bodies.append(" ".join(rng.choice(WORDS, words, p=rates / rates.sum())) + ".")
            ids.append(f"A{author}_s{seed}t{text}")
            names.append(f"A{author}")
    return Corpus(ids, bodies, names)
