"""Simulated texts, in which each author has rates of their own for 150 made-up words."""

import itertools

import numpy as np

WORDS = ["".join(letters) for letters in itertools.product("bdgklmnprs", "aeiou", "tvz")]


def passage(author, seed, length=1000):
    style = np.random.default_rng(author).lognormal(0, 0.5, len(WORDS)) / np.arange(
        3, len(WORDS) + 3
    )
    return " ".join(
        np.random.default_rng([author, seed]).choice(WORDS, length, p=style / style.sum())
    )


def write_authors(folder, each=4):
    for author, name in enumerate(["Ann", "Bob", "Cat"]):
        for i in range(each):
            (folder / f"{name}_{i}.txt").write_text(passage(author, i))
    return folder


def write_chapters(folder, authors):
    for i, author in enumerate(authors, 1):
        (folder / f"ch{i}.txt").write_text(passage(author, i))
    return folder
