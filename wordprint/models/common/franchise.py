"""The Chinese restaurant franchise in PyMC. Importing this module imports PyMC.

A restaurant is stated by links: each customer sits with an earlier one, or opens a table by linking
to itself. Unlike stick-breaking, that needs no truncation.
"""

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from wordprint.models.common.statements import Tensor


def declare_links(restaurant: np.ndarray, work_alpha: Tensor, alpha: Tensor) -> Tensor:
    """Add ``link``, which seats each restaurant's documents in works, and all works by author."""
    everyone = np.zeros(len(restaurant))
    chances = [link_probabilities(restaurant, work_alpha), link_probabilities(everyone, alpha)]
    return pm.Categorical("link", pt.stack(chances), dims=("level", "document"))


def pin_authors(author: Tensor, known_author: np.ndarray) -> None:
    """Add a potential by which pinned documents share an author just when they are known to."""
    if len(pinned := np.flatnonzero(known_author >= 0)):
        known = known_author[pinned]
        agrees = pt.eq(same(author[pinned]), known[:, None] == known).all()
        pm.Potential("known_authors", pt.switch(agrees, 0.0, -np.inf))


def first_links(work: np.ndarray, author: np.ndarray) -> np.ndarray:
    """Return links that give each document this work, and each work this author."""
    return np.array([(each[:, None] == each).argmax(axis=1) for each in (work, author[work])])


def place_weights(
    work: Tensor,
    author: Tensor,
    restaurant: np.ndarray,
    work_alpha: Tensor,
    alpha: Tensor,
    known_author: np.ndarray,
) -> Tensor:
    """Return the (place, document) prior of each document's place, given those of the others.

    It may join each document's work, begin a work by each document's author, or be a stranger's.
    """
    n = len(restaurant)
    others = 1 - np.eye(n)
    mates = others * (restaurant[:, None] == restaurant)
    works = others / pt.maximum(same(work) @ others, 1)
    opening = pt.switch(mates.any(axis=0), work_alpha, 1.0) / (works.sum(axis=0) + alpha)
    weights = pt.concatenate([mates, opening * works, (opening * alpha)[None]])
    if (pinned := known_author >= 0).any():
        fellows = others * (known_author[:, None] == known_author)
        met = pt.concatenate([same(author), same(author), np.zeros((1, n))])
        with_fellows = (met @ fellows > 0) | ~fellows.any(axis=0)
        with_rivals = met @ ((others - fellows) * pinned[:, None]) > 0
        weights *= (with_fellows & ~with_rivals) | ~pinned
    return weights / weights.sum(axis=0)


def link_probabilities(restaurant: np.ndarray, alpha: Tensor) -> Tensor:
    """Return each customer's chances of linking to each. `alpha` may differ between customers."""
    earlier = np.tril(restaurant[:, None] == restaurant, -1).astype(float)
    opening = pt.switch(earlier.any(axis=1), alpha, 1.0)
    weights = earlier + np.eye(len(restaurant)) * opening
    return weights / weights.sum(axis=1, keepdims=True)


def follow(link: Tensor, n: int) -> tuple[Tensor, Tensor]:
    """Return each document's work and author, as the slots at which the links end."""
    ends = []
    for end in (link[0].clip(0, n - 1), link[1].clip(0, n - 1)):
        for _ in range(n.bit_length()):
            end = end[end]
        ends.append(end)
    work, author_of_work = ends
    return work, author_of_work[work]


def same(labels: Tensor) -> Tensor:
    """Return the (document, document) indicator of a shared label."""
    return pt.eq(labels[:, None], labels).astype("float64")


def propose_link(
    subject: np.ndarray, link: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray | None, float]:
    """Return links with one or two redrawn evenly among those allowed, and a log ratio of 0."""
    new = link.copy()
    for _ in range(1 + (rng.random() < 0.3)):
        who, level, whither = rng.random(3).tolist()  # Far quicker than drawing integers.
        i = 1 + int(who * (len(subject) - 1))
        if level < 0.4:
            (options,) = (subject[: i + 1] == subject[i]).nonzero()
            new[0, i] = options[int(whither * len(options))]
        else:
            new[1, i] = int(whither * (i + 1))
    return (None if new.tobytes() == link.tobytes() else new), 0.0
