"""Pictures of whether a fit can be believed."""

import re

import numpy as np
from matplotlib.axes import Axes

from wordprint.checks import require_whole
from wordprint.plots import canvas, inputs
from wordprint.plots.lettering import label, lettered
from wordprint.posterior.crosscheck import CrossCheck
from wordprint.posterior.dispersion import DispersionCheck

_BAR_ERRORS = 2


def crosscheck(check: CrossCheck, *, top: int = 12, ax: Axes | None = None) -> Axes:
    """Draw the quantities on which two engines differ most, with Monte Carlo error bars.

    Each row is in units of its own combined standard error, from the first engine's mean. A bar
    is two of that engine's own errors. The engines agree if all means lie within the band.

    Parameters
    ----------
    check : CrossCheck
        What `wordprint.crosscheck` returns.
    top : int
        How many quantities to draw.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    check = inputs.require(check, CrossCheck, "wordprint.crosscheck")
    require_whole(top, "top")
    rows = check.table.sort_values("z", key=np.abs, ascending=False, na_position="first").head(top)
    units = (rows["difference"] / rows["z"]).fillna(
        np.hypot(rows["first_mcse"], rows["second_mcse"])
    )
    # A quantity on which one engine is stuck can be off by any number of errors.
    reach = 5 * check.threshold
    offsets = {"first": np.zeros(len(rows)), "second": -rows["z"].clip(-reach, reach)}

    ax = canvas.axes(ax, 7.4, 1.7 + 0.3 * len(rows))
    ax.axvspan(-check.threshold, check.threshold, color=canvas.PALE, zorder=0)
    places = np.arange(len(rows))
    entries = []
    for at, (side, engine) in enumerate(zip(offsets, check.engines, strict=True)):
        bars = ax.errorbar(
            offsets[side],
            places + 0.3 * at - 0.15,
            xerr=(_BAR_ERRORS * rows[f"{side}_mcse"] / units).fillna(0),
            fmt=canvas.MARKERS[at],
            color=canvas.PALETTE[at],
            markersize=4,
        )
        entries.append((bars, engine))
    for place, row in enumerate(rows.itertuples()):
        beyond = " (off the scale)" * bool(abs(row.z) > reach)
        canvas.margin_note(ax, place, f"{row.first:.4g} | {row.second:.4g}{beyond}")
    ax.set_yticks(places, [label(name, 32) for name in rows.index])
    ax.set_ylim(len(rows) - 0.4, -1.6)
    canvas.legend(
        ax,
        entries,
        loc="upper center",
        ncols=3,
        borderaxespad=0,
        columnspacing=1,
        handlelength=1.2,
    )
    entries_shown = f"{len(rows)} largest of {len(check.table):,} differences"
    canvas.title(ax, f"Verdict: {check.verdict} ({entries_shown})")
    ax.set_xlabel(f"Combined standard errors (bars: ±{_BAR_ERRORS}; band: agreement)")
    return lettered(ax)


def predictive_check(check: DispersionCheck, *, ax: Axes | None = None) -> Axes:
    """Draw how much the documents vary, beside how much the model's replicas of them do.

    Parameters
    ----------
    check : DispersionCheck
        What a model's ``check_dispersion`` returns.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    check = inputs.require(check, DispersionCheck, "a model's check_dispersion")
    ax = canvas.axes(ax, 6, 3)
    edges = np.histogram_bin_edges(np.append(check.observed, check.replicated), 50)
    replicas = ax.stairs(
        np.histogram(check.replicated, edges)[0], edges, fill=True, color=canvas.SKY
    )
    data = ax.stairs(
        np.histogram(check.observed, edges)[0], edges, color=canvas.VERMILION, hatch="////"
    )
    ax.set_ylim(0, 1.25 * ax.get_ylim()[1])
    canvas.legend(
        ax, [(replicas, "replicas"), (data, "the documents")], loc="upper center", ncols=2
    )
    p_value = re.sub(r"^\.", "= .", canvas.chance(check.p_value))
    canvas.title(
        ax, f"The documents vary {check.ratio:.2f} times as much as expected (p {p_value})"
    )
    ax.set(xlabel="Pearson's statistic", ylabel="Posterior draws")
    return lettered(ax)
