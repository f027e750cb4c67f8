"""The estimators as scikit-learn uses them."""
import numpy as np
import pytest
import sklearn.utils
from sklearn.base import clone
from sklearn.datasets import load_iris
from sklearn.model_selection import KFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_dataframe_column_names_consistency, parametrize_with_checks

from gpubridge import BridgeClassifier, BridgeCox, BridgeRegressor, GraphClassifier

# These runs are far too brief to converge.
BRIEF = dict(chains=16, draws=20, random_state=1, n_jobs=1, options={"warmup": 30, "thin": 2})

# Choosing the moves would take most of their time.
BY_HMC = BRIEF | {"options": BRIEF["options"] | {"moves": "hmc"}}

ESTIMATORS = [BridgeRegressor(**BY_HMC), BridgeClassifier(**BY_HMC), GraphClassifier(**BRIEF)]

# docs/clients.md gives the reasons.
UNMET = {
    **{
        (estimator, f"check_sample_weight_equivalence_on_{kind}_data"): AssertionError
        for estimator in (BridgeRegressor, BridgeClassifier) for kind in ("dense", "sparse")
    },
    (GraphClassifier, "check_classifiers_classes"): ValueError,
}


@pytest.mark.filterwarnings("ignore")
@parametrize_with_checks(ESTIMATORS)
def test_check_estimator(estimator, check):
    if check.keywords.get("kind") == "zeros":
        pytest.skip("It shuffles the rows, so whether the draws stay the same depends on rounding.")
    if error := UNMET.get((type(estimator), check.func.__name__)):
        with pytest.raises(error):
            check(estimator)
    else:
        check(estimator)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("estimator", ESTIMATORS, ids=["regressor", "classifier", "graph"])
def test_column_names_are_checked_in_scikit_learns_words(estimator, prostate):
    estimator = clone(estimator)
    check_dataframe_column_names_consistency(type(estimator).__name__, estimator)
    X, y = prostate[0], (prostate[1] > 2.5).astype(int)
    with pytest.warns(UserWarning, match="X does not have valid feature names"):
        estimator.fit(X, y).predict(X.to_numpy())
    with pytest.warns(UserWarning, match="X has feature names"):
        estimator.fit(X.to_numpy(), y).predict(X)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.skipif(not hasattr(sklearn.utils, "get_tags"), reason="Tags are public from scikit-learn 1.6.")
def test_the_tags_say_what_each_estimator_takes(prostate):
    X, y = prostate
    gaps, classes = X.mask(np.eye(*X.shape, dtype=bool)), np.arange(len(y)) % 3

    def takes(estimator, *data):
        try:
            return estimator.fit(*data) is estimator
        except ValueError:
            return False

    filling = BRIEF | {"options": BRIEF["options"] | {"impute": "mean"}}
    for estimator in BridgeRegressor(**BRIEF), BridgeRegressor(**filling):
        assert sklearn.utils.get_tags(estimator).input_tags.allow_nan == takes(estimator, gaps, y)
    for estimator in (BridgeRegressor(family=family, **BRIEF) for family in ("gaussian", "student", "gamma", "poisson")):
        assert sklearn.utils.get_tags(estimator).target_tags.positive_only != takes(estimator, X, np.round(y) - 2)
    for estimator in BridgeClassifier(**BRIEF), BridgeClassifier(link="probit", **BRIEF):
        assert sklearn.utils.get_tags(estimator).classifier_tags.multi_class == takes(estimator, X, classes)
    assert sklearn.utils.get_tags(BridgeCox()).target_tags.single_output == takes(BridgeCox(**BRIEF), X, y + 1)


def test_a_weight_counts_its_row_so_often(prostate):
    X, y = prostate
    model, counts = BridgeRegressor(q=0.5, standardize=False, chains=32, random_state=1), X.index % 3
    repeated = model.fit(X.loc[X.index.repeat(counts)], y.repeat(counts)).summary()
    weighted = model.fit(X, y, sample_weight=counts).summary()
    assert (abs(repeated["mean"] - weighted["mean"]) < 6 * repeated["mcse_mean"]).all()


def test_in_a_pipeline_under_cross_validation(prostate):
    def score(estimator, X, y):
        folds = KFold(2, shuffle=True, random_state=0)
        return cross_val_score(make_pipeline(StandardScaler(), estimator), X, y, cv=folds, error_score="raise").mean()

    X, y = (part[::2] for part in load_iris(return_X_y=True))
    assert score(BridgeRegressor(q=0.5, chains=32, random_state=1), *prostate) > 0.4
    assert score(BridgeClassifier(q=0.5, chains=32, random_state=1), X, y == 2) > 0.9
    assert score(GraphClassifier(likelihood="probit", tau=1, alpha=1, modes=10, chains=32, random_state=1), X, y) > 0.85
