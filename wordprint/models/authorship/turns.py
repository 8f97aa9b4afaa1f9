"""The prior on how hands, or voices, share out the units of one work."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import numpy as np
from scipy import special, stats

MOST_LABELS = 20
"""The most hands, or voices, in one work, unless the user asks for more."""

_ANY_TURN = 0.1  # Excerpts cannot show how long a voice may last, so some have no usual length.
_P_KNOWN = 0.9  # That a hand is a known author's, while any is left.


def power_law(size: int, power: float) -> np.ndarray:
    """Return probabilities of 1 to `size` that fall as a power."""
    weights = np.arange(1.0, size + 1) ** -power
    return weights / weights.sum()


def switches_in(words: float, n_gaps: int, median: float, sigma: float) -> np.ndarray:
    """Return the probabilities of 1 to `n_gaps` switches, if most turns' words are log-normal."""
    edges = np.append(np.arange(n_gaps) + 0.5, 1e300)
    chances = -np.diff(special.ndtr(np.log(words / median / edges) / sigma))
    return (1 - _ANY_TURN) * chances / chances.sum() + _ANY_TURN * power_law(n_gaps, 1)


def one_or_several(p_one: float, most: int) -> np.ndarray:
    """Return the probabilities of 1 to `most` labels. Of several, about half go to two."""
    several = power_law(most, 2.5)[1:]
    return np.append(p_one, (1 - p_one) * several / several.sum())


def _log_choose(n: int | np.ndarray, k: np.ndarray) -> np.ndarray:
    return special.gammaln(n + 1) - special.gammaln(k + 1) - special.gammaln(n - k + 1)


def _log_convolve(long: np.ndarray, short: np.ndarray) -> np.ndarray:
    out = np.full(len(long) + len(short) - 1, -np.inf)
    for at, each in enumerate(short):
        out[at : at + len(long)] = np.logaddexp(out[at : at + len(long)], long + each)
    return out


def _pick(logs: np.ndarray, rng: np.random.Generator) -> int:
    return int(np.argmax(logs + rng.gumbel(size=len(logs))))


@dataclass(frozen=True, eq=False)
class Turns:
    """A prior on partitions of the units, whatever the labels are called.

    Given several labels, the number of switches is drawn, then the number of labels that so many
    allow, then the places, and last any order of turns that uses every label. Without
    `p_switches` order means nothing: any sizes are as likely, and any units.
    """

    p_number: np.ndarray  # (most,) From 1 label.
    p_switches: np.ndarray | None  # (gap,) From 1 switch.
    places: np.ndarray  # (gap,) Weights.

    @cached_property
    def log_places(self) -> np.ndarray:
        """What a switch in each gap adds to `table`."""
        with np.errstate(divide="ignore"):
            return np.log(self.places / self.places.max())

    @cached_property
    def _groups(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """The gaps of each weight, the commonest first, and the log totals by their number."""
        values, sizes = np.unique(self.log_places[self.places > 0], return_counts=True)
        found = []
        for at in np.argsort(-sizes, kind="stable"):
            taken = np.arange(sizes[at] + 1)
            totals = _log_choose(sizes[at], taken) + taken * values[at]
            found.append((np.flatnonzero(self.log_places == values[at]), totals))
        return found

    @cached_property
    def _log_orders(self) -> np.ndarray:
        """The (switches, labels - 1) log numbers of orders of turns: Stirling's second kind."""
        width = len(self.p_number)
        out = np.full((len(self.places) + 1, width), -np.inf)
        out[0, 0] = 0.0
        others = np.log(np.arange(1, width))
        for s in range(1, len(out)):
            out[s, 1:] = np.logaddexp(out[s - 1, 1:] + others, out[s - 1, :-1])
        return out

    @cached_property
    def joint(self) -> np.ndarray:
        """The (labels - 1, switches) probabilities, if order matters."""
        assert self.p_switches is not None
        switches = np.arange(len(self.places) + 1)
        number = np.arange(len(self.p_number))[:, None]
        is_possible = (number > 0) & (number <= switches) & (switches <= np.sum(self.places > 0))
        joint = self.p_number[:, None] * is_possible
        joint = joint / np.maximum(joint.sum(axis=0), 1e-300) * np.append(0, self.p_switches)
        joint *= (1 - self.p_number[0]) / max(joint.sum(), 1e-300)
        joint[0, 0] = self.p_number[0]
        return joint

    @cached_property
    def table(self) -> np.ndarray:
        """The log prior by (labels, switches), without `log_places` or, in no order, the sizes."""
        n, number = len(self.places) + 1, np.arange(1, len(self.p_number) + 1)
        out = np.full((len(number) + 1, n), -np.inf)
        if self.p_switches is None:
            k = number[(self.p_number > 0) & (number <= n)]
            ways = special.gammaln(n + 1) - special.gammaln(k + 1) + _log_choose(n - 1, k - 1)
            out[k] = (np.log(self.p_number[k - 1]) - ways)[:, None]
            return out
        *_, placements = accumulate((totals for _, totals in self._groups), _log_convolve)
        k, s = np.nonzero(self.joint)
        out[k + 1, s] = np.log(self.joint[k, s]) - placements[s] - self._log_orders[s, k]
        return out

    def surprise(self, draws: np.ndarray) -> np.ndarray:
        """Return what each unit's label costs to predict from the others', given (draw, unit) ones.

        It is the mean log of its posterior probability over its prior one. The posterior is that of
        whether the unit shares the label of either neighbour.
        """
        n, options = draws.shape[1], np.arange(draws.max() + 2)
        places, total = np.pad(self.log_places, 1), np.zeros(n)
        for row in draws:
            beside = np.pad(row, 1, constant_values=-1)
            left, right = (
                (side[:, None] != options) & (side[:, None] >= 0)
                for side in (beside[:-2], beside[2:])
            )
            own = row[:, None] == options
            sizes = np.bincount(row, minlength=len(options)) - own
            is_new = (sizes == 0) & (options == np.argmin(sizes - own, axis=1)[:, None])
            around = left * 1 + right
            switches = np.count_nonzero(np.diff(row)) + around - around[own][:, None]
            number = np.count_nonzero(sizes, axis=1)[:, None] + (sizes == 0)
            logs = np.pad(self.table, ((0, 1), (0, 0)), constant_values=-np.inf)[number, switches]
            logs += np.where(left, places[:-1, None], 0) + np.where(right, places[1:, None], 0)
            logs += np.log1p(sizes) * (self.p_switches is None)
            total -= special.log_softmax(np.where((sizes > 0) | is_new, logs, -np.inf), axis=1)[own]
        is_switch = np.pad(np.diff(draws) != 0, ((0, 0), (1, 1)))
        kinds = 2 * is_switch[:, :-1] + is_switch[:, 1:]
        entropy = special.entr((kinds == np.arange(4)[:, None, None]).mean(axis=1)).sum(axis=0)
        return np.maximum(total / len(draws) - entropy, 0)

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        """Return a random partition, with labels from 0."""
        n = len(self.places) + 1
        if self.p_switches is None:
            k = rng.choice(len(self.p_number), p=self.p_number)
            return rng.permutation(np.cumsum(np.append(0, rng.permutation(n - 1) < k)))
        k, switches = divmod(rng.choice(self.joint.size, p=self.joint.ravel()), n)
        is_switch, left = np.zeros(n, bool), switches
        earlier = accumulate((t for _, t in self._groups), _log_convolve, initial=np.zeros(1))
        for (gaps, totals), rest in reversed(list(zip(self._groups, earlier, strict=False))):
            taken = np.arange(max(left - len(rest) + 1, 0), min(left, len(gaps)) + 1)
            count = taken[_pick(totals[taken] + rest[left - taken], rng)]
            is_switch[1 + rng.permutation(gaps)[:count]] = True
            left -= count
        is_new = []
        for s in range(switches, 0, -1):
            is_new.append(
                rng.random() < np.exp(self._log_orders[s - 1, k - 1] - self._log_orders[s, k])
            )
            k -= is_new[-1]
        turns, used = [0], 1
        for new in reversed(is_new):
            turns.append(used if new else (turns[-1] + int(rng.integers(1, used))) % used)
            used += new
        return np.array(turns)[np.cumsum(is_switch)]


def p_known(most: int, n_known: int) -> np.ndarray:
    """Return the (hands, known) probabilities that so many of the hands are known authors."""
    hands, known = np.arange(most + 1)[:, None], np.arange(min(most, n_known) + 1)
    exactly = stats.binom.pmf(known, hands, _P_KNOWN)
    return np.where(known < n_known, exactly, stats.binom.sf(known - 1, hands, _P_KNOWN))


def log_identities(most: int, n_known: int) -> np.ndarray:
    """Return the (hands, known) log prior of one way to say which hand is which known author."""
    chances = p_known(most, n_known)
    hands, known = np.nonzero(chances)
    ways = _log_choose(hands, known) + _log_choose(n_known, known) + special.gammaln(known + 1)
    out = np.full(chances.shape, -np.inf)
    out[hands, known] = np.log(chances[hands, known]) - ways
    return out
