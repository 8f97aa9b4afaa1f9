import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st
from scipy import optimize, sparse
from scipy.special import log_softmax
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GroupKFold
from sklearn.utils.estimator_checks import check_estimator

from benchmarks.regression import reuters
from tests.support.authors import write
from wordprint.errors import ConvergenceWarning, InputError
from wordprint.inference.regression.coordinate_descent import curvature_bound
from wordprint.models.regression.logistic_classifier import BayesianLogisticClassifier
from wordprint.text import count

PRIORS = ["laplace", "gaussian"]
SOLVERS = ["newton", "coordinate", "bohning"]


def simulate(n=60, d=12, k=4, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.normal(0.5, 1, (n, d)) * (rng.random((n, d)) < 0.5)
    return X, (X @ rng.normal(size=(d, k)) + rng.gumbel(size=(n, k))).argmax(axis=1)


def objective(coefficients, intercepts, X, y, prior, scale):
    loss = -log_softmax(X @ coefficients.T + intercepts, axis=1)[np.arange(len(y)), y].sum()
    z = coefficients / scale
    return loss + (np.abs(z).sum() if prior == "laplace" else np.square(z).sum() / 2)


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("intercept", [True, False])
@pytest.mark.parametrize("prior", PRIORS)
def test_every_solver_reaches_the_objective_of_scikit_learn(prior, intercept):
    X, y = simulate()
    laplace = prior == "laplace"
    peer = LogisticRegression(
        C=2.0 if laplace else 4.0, l1_ratio=float(laplace), solver="saga", tol=1e-10,
        max_iter=100_000, fit_intercept=intercept, random_state=0,
    )  # fmt: skip
    if peer.get_params().get("penalty") == "l2":  # Before 1.8, l1_ratio counts only if asked for.
        peer.set_params(penalty="elasticnet")
    peer.fit(X, y)
    expected = objective(peer.coef_, peer.intercept_, X, y, prior, 2.0)
    for solver in SOLVERS:
        for design in (X, sparse.csc_matrix(X)):
            model = BayesianLogisticClassifier(prior, 2.0, intercept, solver=solver).fit(design, y)
            reached = objective(model.coef_, model.intercept_, X, y, prior, 2.0)
            assert reached == pytest.approx(expected, rel=1e-8)
            assert model.objective_ == pytest.approx(reached)
            assert (model.coef_ == 0).any() == laplace
            np.testing.assert_allclose(model.predict_proba(X), peer.predict_proba(X), atol=1e-4)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("prior", PRIORS)
def test_each_coefficient_can_have_its_own_scale(prior, solver):
    X, y = simulate(d=5, k=2)
    scale = np.random.default_rng(1).uniform(0.2, 3, (2, 5))

    def split(v):  # As a difference of two non-negative parts, which makes the problem smooth.
        up, down = v[:10].reshape(2, 5), v[10:20].reshape(2, 5)
        if prior == "gaussian":
            return objective(up - down, v[20:], X, y, prior, scale)
        return objective(up - down, v[20:], X, y, prior, np.inf) + ((up + down) / scale).sum()

    bounds = [(0, None)] * 20 + [(None, None)] * 2
    best = optimize.minimize(split, np.zeros(22), bounds=bounds, tol=1e-14).fun
    model = BayesianLogisticClassifier(prior, scale, solver=solver).fit(X, y)
    assert model.objective_ == pytest.approx(best, rel=1e-7)


@given(st.floats(-30, 30), st.floats(0, 40))
def test_q_is_the_least_upper_bound_of_the_curvature(logit, reach):
    points = np.append(
        np.linspace(logit - reach, logit + reach, 101), [0.0] * (abs(logit) <= reach)
    )
    highest = np.max(0.25 / np.cosh(points / 2) ** 2)
    assert curvature_bound(np.exp(logit), 1.0, reach) == pytest.approx(highest, rel=1e-9)


@pytest.mark.filterwarnings("ignore::wordprint.errors.ConvergenceWarning")
@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("prior", PRIORS)
def test_no_iteration_raises_the_objective(prior, solver):
    X, y = simulate()
    fits = [BayesianLogisticClassifier(prior, 5, solver=solver, max_iter=n) for n in range(1, 6)]
    assert (np.diff([model.fit(3 * X, y).objective_ for model in fits]) < 0).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("prior", PRIORS)
def test_newton_converges_on_raw_counts_and_awkward_columns(prior):
    corpus = write(range(4), words=3000)
    counts = count(corpus).dense()
    X = np.column_stack([counts, counts[:, 0], np.zeros(16), np.full(16, 1e3), counts[:, 1] / 1e6])
    model = BayesianLogisticClassifier(prior, 10.0).fit(X, corpus.authors)
    assert model.score(X, corpus.authors) == 1


def test_a_fit_that_stops_short_warns():
    with pytest.warns(ConvergenceWarning, match="optimality"):
        BayesianLogisticClassifier(max_iter=1).fit(*simulate())


@pytest.mark.parametrize("prior", PRIORS)
def test_a_path_equals_separate_fits(prior):
    X, y = simulate()
    model = BayesianLogisticClassifier(prior)
    path = model.path(X, y, [0.1, 1.0, 3.0])
    assert not hasattr(model, "classes_")
    alone = BayesianLogisticClassifier(prior, 3.0).fit(X, y).coef_
    np.testing.assert_allclose(
        np.diff(path.sel(scale=3.0), axis=0), np.diff(alone, axis=0), atol=1e-3
    )


@pytest.mark.parametrize("prior", PRIORS)
def test_cross_validation_finds_the_least_held_out_loss(prior):
    X, y = simulate(n=90)
    groups = np.arange(90) // 10
    model = BayesianLogisticClassifier(prior, "cv", cv=GroupKFold(3), n_jobs=1).fit(X, y, groups)
    loss = 0.0
    for train, test in GroupKFold(3).split(X, y, groups):
        part = BayesianLogisticClassifier(prior, model.scale_).fit(X[train], y[train])
        loss -= part.predict_log_proba(X[test])[np.arange(len(test)), y[test]].sum()
    assert model.cv_losses_.min() == pytest.approx(loss / 90, rel=0.01)
    assert model.cv_losses_.index[0] < model.scale_ < model.cv_losses_.index[-1]


def test_cross_validation_keeps_the_blocks_of_a_text_together():
    counts = count(write([0, 1], texts=1).blocks(100))
    with pytest.raises(InputError, match="second text"):
        BayesianLogisticClassifier(scale="cv").fit(counts, counts.authors)


def test_telling_features_are_named():
    X = pd.DataFrame({"upon": [3, 4, 0, 0], "the": [1, 1, 1, 1], "whilst": [0, 0, 2, 3]})
    model = BayesianLogisticClassifier("gaussian").fit(X, list("HHMM"))
    assert model.telling_features(1)[["author", "feature"]].values.tolist() == [
        ["H", "upon"],
        ["M", "whilst"],
    ]


@pytest.mark.parametrize(
    "options",
    [{"prior": "cauchy"}, {"scale": 0}, {"scale": "auto"}, {"scale": [1, 2]}, {"solver": "sgd"},
     {"tol": -1}, {"max_iter": 0}],
)  # fmt: skip
def test_bad_settings_are_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        BayesianLogisticClassifier(**options).fit(*simulate())


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("prior", PRIORS)
def test_the_estimator_checks_pass(prior):
    check_estimator(BayesianLogisticClassifier(prior))


@pytest.mark.slow
def test_the_reuters_mode_is_as_good_as_glmnets(corpora):
    X, y = reuters()
    model = BayesianLogisticClassifier("laplace", 10.0).fit(X, y)
    assert X.shape == (2500, 18383)
    assert objective(model.coef_, model.intercept_, X, y, "laplace", 10.0) <= 1643.56
