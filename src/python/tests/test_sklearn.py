"""The estimators as scikit-learn uses them."""
import pytest
from sklearn.datasets import load_iris
from sklearn.model_selection import KFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from gpubridge import BridgeClassifier, BridgeRegressor, GraphClassifier

# These runs are far too brief to converge.
BRIEF = dict(chains=16, draws=20, random_state=1, n_jobs=1, options={"warmup": 30, "thin": 2})

# Choosing the moves would take most of their time.
BY_HMC = BRIEF | {"options": BRIEF["options"] | {"moves": "hmc"}}

# docs/clients.md gives the reasons.
UNMET = {
    **{
        (estimator, f"check_sample_weight_equivalence_on_{kind}_data"): AssertionError
        for estimator in (BridgeRegressor, BridgeClassifier) for kind in ("dense", "sparse")
    },
    (GraphClassifier, "check_classifiers_classes"): ValueError,
}


@pytest.mark.filterwarnings("ignore")
@parametrize_with_checks([BridgeRegressor(**BY_HMC), BridgeClassifier(**BY_HMC), GraphClassifier(**BRIEF)])
def test_check_estimator(estimator, check):
    if check.keywords.get("kind") == "zeros":
        pytest.skip("It shuffles the rows, so whether the draws stay the same depends on rounding.")
    if error := UNMET.get((type(estimator), check.func.__name__)):
        with pytest.raises(error):
            check(estimator)
    else:
        check(estimator)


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
