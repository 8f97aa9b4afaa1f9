"""Trees and nearest neighbours, tallied over many choices of features."""

from wordprint.errors import InputError
from wordprint.exploration.distances import as_features_grow
from wordprint.exploration.frequencies import Ranking, frequencies_of
from wordprint.exploration.network import Links
from wordprint.exploration.trees import Votes, linkage_tree
from wordprint.runtime.progress import progress_bar
from wordprint.text import Counts


def tally(
    counts: Counts,
    ranking: Ranking,
    tops: list[int],
    cullings: list[float],
    distance: str,
    linkage: str,
    jobs: int | None,
) -> tuple[Votes, Links]:
    """Return the votes and links of each distinct set of features; repeats would add support."""
    votes = Votes(counts.documents)
    links = Links(counts.documents)
    seen = set()
    with progress_bar("Consensus", len(cullings)) as advance:
        for culling in cullings:
            columns = ranking.chosen(tops[-1], culling)
            sizes = sorted({len(ranking.chosen(top, culling)) for top in tops} - {0, 1})
            sizes = [size for size in sizes if columns[:size].tobytes() not in seen]
            seen |= {columns[:size].tobytes() for size in sizes}
            if not sizes:
                advance(1)
                continue
            table = frequencies_of(counts.select(features=columns))
            for distances in as_features_grow(table, distance, sizes, jobs):
                votes.add(linkage_tree(distances, counts.documents, linkage))
                links.add(distances)
                advance(1 / len(sizes))
    if not votes.n_trees:
        raise InputError("The consensus's culling leaves fewer than two features. Lower it.")
    return votes, links
