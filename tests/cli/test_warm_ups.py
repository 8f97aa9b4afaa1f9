import sys
import warnings

import numpy as np
import pytest

import wordprint as wp
from wordprint.cli.warm_ups import warm_ups
from wordprint.discrepancy import pairwise

COUNTS = np.random.default_rng(0).poisson(30, (8, 6))


def fit(model):
    return lambda: model(COUNTS).fit(10, tune=10, chains=1, random_seed=1, complete=False)


@pytest.mark.parametrize(
    ("command", "options", "real_work"),
    [
        ("demo", {}, fit(wp.DirichletProcessMixture)),
        ("cluster", {}, fit(lambda c: wp.AuthorshipModel(c, "unordered", background=None))),
        ("segment", {}, fit(lambda c: wp.AuthorshipModel(c, background=None))),
        (
            "mixture",
            {},
            fit(lambda c: wp.AuthorshipModel(c, "unordered", background=None, n_hands=2)),
        ),
        ("attribute", {"method": "hc"}, lambda: pairwise(COUNTS, COUNTS)),
    ],
)
def test_a_warm_up_needs_just_the_code_that_the_real_work_does(command, options, real_work):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Ten draws do not converge.
        real_work()
    jobs = warm_ups(command, options)
    assert jobs
    for job in jobs:
        names = vars(sys.modules[job.func.__module__]).values()
        kernels = [each for each in names if hasattr(each, "py_func")]
        before = [each.signatures for each in kernels]
        job()
        assert any(before)
        assert [each.signatures for each in kernels] == before


@pytest.mark.parametrize(
    ("command", "options"),
    [
        ("demo", {"engine": "pymc"}),
        ("mixture", {"likelihood": "multinomial"}),
        ("attribute", {"method": "delta"}),
        ("evaluate", {"methods": ("delta", "ridge")}),
    ],
)
def test_nothing_is_warmed_up_that_the_run_will_not_use(command, options):
    assert warm_ups(command, options) == []
