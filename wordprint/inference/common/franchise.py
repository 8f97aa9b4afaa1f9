"""The Chinese restaurant franchise as links: documents to works, and works to authors."""

import numpy as np

from wordprint.runtime.jit import kernel


@kernel
def respects(labels: np.ndarray, known: np.ndarray) -> bool:
    """Say whether documents of known groups share a label just when they share the group."""
    label_of = np.full(len(labels), -1)
    group_of = np.full(len(labels), -1)
    for i in range(len(labels)):
        label, group = labels[i], known[i]
        if group < 0:
            continue
        if label_of[group] < 0 and group_of[label] < 0:
            label_of[group] = label
            group_of[label] = group
        elif label_of[group] != label:
            return False
    return True


def ends(link: np.ndarray) -> np.ndarray:
    """Return where each chain of links ends. A link is to an earlier slot, or to its own."""
    end = np.array(link, np.int64)
    for i in range(len(end)):
        end[i] = end[end[i]]
    return end


def log_prior_of_links(
    link: np.ndarray,
    restaurant: np.ndarray,
    work_alpha: np.ndarray,
    alpha: float,
    known_author: np.ndarray,
) -> float:
    """Return the log prior of the works' and the authors' links, if known authors allow them.

    Each document has a `restaurant`, in which it finds its work, and that one's concentration.
    """
    work, author = map(ends, link)
    if not respects(author[work], known_author):
        return -np.inf
    slots = np.arange(len(work))
    earlier = np.tril(restaurant[:, None] == restaurant, -1).sum(axis=1)
    seated = np.array([earlier, slots])
    opening = np.where(seated > 0, [work_alpha, np.full(len(slots), alpha)], 1.0)
    return float(np.log(np.where(link == slots, opening, 1.0) / (seated + opening)).sum())


@kernel
def draw_links(
    work: np.ndarray, author: np.ndarray, alpha: float, rng: np.random.Generator
) -> np.ndarray:
    """Return random links that give this work and author. A work's slot is its first part."""
    n = len(work)
    slots = np.arange(n)
    is_first = np.array([np.argmax(work == work[i]) == i for i in range(n)])
    # The process is exchangeable, so the slots without a work can be seated last.
    order = np.concatenate((slots[is_first], slots[~is_first]))
    author = author.astype(np.int64)
    for at in range(is_first.sum(), n):
        beside = int(rng.random() * (at + alpha))
        author[order[at]] = author[order[beside]] if beside < at else n + at
    link = np.empty((2, n), np.int64)
    for level, labels in enumerate((work.astype(np.int64), author)):
        for i in range(n):
            earlier = np.flatnonzero(labels[:i] == labels[i])
            link[level, i] = earlier[int(rng.random() * len(earlier))] if len(earlier) else i
    return link
