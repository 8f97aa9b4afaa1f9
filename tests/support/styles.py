"""Simulated texts by authors who differ, and whose works differ a little."""

from itertools import product

import numpy as np

WORDS = ["".join(letters) for letters in product("bdgkmn", "aeiou", "lr")]


def text(author, work, n_words=1200):
    style = np.random.default_rng(author).normal(0, 0.6, len(WORDS))
    rng = np.random.default_rng([author, work])
    rates = np.exp(style + rng.normal(0, 0.15, len(WORDS))) / np.arange(1, len(WORDS) + 1) ** 1.4
    return " ".join(rng.choice(WORDS, n_words, p=rates / rates.sum()))


def collection(n_authors=3, n_works=3):
    """Texts of unequal lengths, named Author_Title."""
    return {
        f"{'ABCDEFGH'[author]}uthor_work{work}": text(author, work, 1000 + 170 * work + 30 * author)
        for author in range(n_authors)
        for work in range(n_works)
    }


def write(folder, texts):
    folder.mkdir(parents=True)
    for name, content in texts.items():
        (folder / f"{name}.txt").write_text(content, "utf-8")
    return folder
