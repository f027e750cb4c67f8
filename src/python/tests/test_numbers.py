"""Each estimator gives the command line's numbers for the same seed, to the last bit."""
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.datasets import load_iris

from gpubridge import BridgeClassifier, BridgeCox, BridgeRegressor, GpuBridgeWarning, GraphClassifier

RUN = dict(q=0.5, chains=32, random_state=7)
FLAGS = ("--q", 0.5, "--chains", 32, "--seed", 7)


def column(rows, key):
    return [row[key] for row in rows]


def test_the_adaptive_prior_and_its_effects(cli, prostate):
    theirs = cli("fit", "data/prostate.csv", "--response", "lpsa", "--prior", "adaptive", "--threshold", 0.1, *FLAGS[2:])
    model = BridgeRegressor(prior="adaptive", threshold=0.1, chains=32, random_state=7).fit(*prostate)
    assert model.converged_ and model.result_["parameters"] == theirs["parameters"]
    effects = model.effects()
    assert effects["threshold"] == 0.1 and ["lcavol"] in list(effects["sets"]["members"])
    assert effects["coefficients"].reset_index().to_dict("records") == theirs["effects"]["coefficients"]


def test_a_regression_its_predictions_selection_and_draws(cli, prostate, tmp_path):
    X, y = prostate
    theirs = cli("fit", "data/prostate.csv", "--response", "lpsa", *FLAGS, "--out", tmp_path)
    model = pickle.loads(pickle.dumps(BridgeRegressor(**RUN).fit(X, y)))
    assert model.converged_ and model.result_["parameters"] == theirs["parameters"]
    assert [model.intercept_, *model.coef_] == column(theirs["parameters"], "mean")[:9]
    assert list(model.coef_interval_[:, 1]) == column(theirs["parameters"], "q95")[1:9]

    rows = cli("predict", tmp_path, "data/prostate.csv", "--level", 0.8)["predictions"]
    assert list(model.predict(X)) == column(rows, "mean")
    assert list(model.predict_interval(X, 0.8)[:, 0]) == column(rows, "lower")
    assert list(model.predict_interval(X, 0.8, "mean")[:, 1]) == column(rows, "mean_upper")
    assert model.select(max_size=3)["coefficients"].to_dict("records") == cli("select", tmp_path, "--max-size", 3)["coefficients"]

    posterior = model.to_xarray()
    assert dict(posterior.sizes) == {"chain": 32, "draw": 1000}
    assert float(posterior["lcavol"].mean()) == pytest.approx(model.coef_[0], rel=1e-6)
    assert model.to_xarray("log_likelihood")["y"].dims == ("chain", "draw", "row")
    assert list(model.to_xarray("observed_data")["y"].values) == list(y)
    model.export(tmp_path / "page.html", "report")
    assert "lcavol" in (tmp_path / "page.html").read_text("utf-8")


def test_a_classifier(cli, read, tmp_path):
    data = read("tests/data/pima.csv")
    theirs = cli("fit", "tests/data/pima.csv", "--response", "type", "--family", "logistic", *FLAGS, "--out", tmp_path)
    model = BridgeClassifier(**RUN).fit(data.drop(columns="type"), data["type"])
    assert list(model.classes_) == ["No", "Yes"] and model.result_["parameters"] == theirs["parameters"]
    means = column(cli("predict", tmp_path, "tests/data/pima.csv")["predictions"], "mean")
    assert list(model.predict_proba(data.drop(columns="type"))[:, 1]) == means
    assert list(model.predict(data.drop(columns="type"))) == ["Yes" if mean > 0.5 else "No" for mean in means]


@pytest.mark.parametrize("intercept", [True, False])
def test_counts_with_text_columns(cli, read, intercept):
    data = read("tests/data/quine.csv")
    flags = ["--family", "negbin", "--unpenalized", "Age", *([] if intercept else ["--no-intercept"])]
    model = BridgeRegressor(family="negbin", unpenalized=["Age"], fit_intercept=intercept, **RUN)
    model.fit(data.drop(columns="Days"), data["Days"])
    assert model.result_["parameters"] == cli("fit", "tests/data/quine.csv", "--response", "Days", *flags, *FLAGS)["parameters"]
    with pytest.raises(ValueError, match="row 0, column 'Age': 'F9'"):
        model.predict(data.drop(columns="Days").assign(Age="F9"))


@pytest.fixture
def made(tmp_path):
    random = np.random.default_rng(1)
    data = pd.DataFrame(random.normal(size=(80, 3)) * (random.random((80, 3)) < 0.5), columns=["a", "b", "c"])
    data = data.assign(n=random.integers(3, 9, 80), w=random.integers(1, 3, 80), o=random.random(80), g=random.choice(["u", "v"], 80))
    data = data.assign(k=random.binomial(data.n, 0.4), t=random.exponential(np.exp(data.a)), e=random.integers(0, 2, 80))
    data.to_csv(tmp_path / "made.csv", index=False)
    return data, data[["a", "b", "c"]], ("fit", tmp_path / "made.csv", "--predictors", "a,b,c", *FLAGS)


def test_trials_weights_an_offset_and_sparse_matrices(cli, made):
    data, X, command = made
    theirs = cli(*command, "--response", "k", "--family", "logistic", "--trials", "n", "--weights", "w", "--offset", "o")
    for matrix in (X.to_numpy(), sparse.csr_matrix(X.to_numpy())):
        model = BridgeRegressor(family="logistic", **RUN).fit(matrix, data.k, data.w, data.o, data.n)
        assert list(model.summary()["mean"]) == column(theirs["parameters"], "mean")
    assert np.array_equal(model.predict(matrix, data.o), model.predict(X.to_numpy(), data.o))
    with pytest.raises(ValueError, match="new rows need it"):
        model.predict(matrix)


def test_survival_with_strata(cli, made, tmp_path):
    data, X, command = made
    theirs = cli(*command, "--response", "t", "--family", "cox", "--event", "e", "--strata", "g", "--out", tmp_path / "run")
    model = BridgeCox(**RUN).fit(X, np.rec.fromarrays([data.e > 0, data.t]), strata=data.g)
    assert model.result_["parameters"] == theirs["parameters"]
    rows = cli("predict", tmp_path / "run", command[1], "--times", "0.5,1")["predictions"]
    mean, lower, _ = model.predict_survival(X, [1, 0.5], strata=data.g)
    assert list(mean[:, 0]) == column(rows, "survival_1") and list(lower[:, 1]) == column(rows, "survival_0.5_lower")
    assert list(model.predict(X)) == column(rows, "mean")
    assert list(model.predict_interval(X)[:, 1]) == column(rows, "mean_upper")


def test_a_graph(cli, read, tmp_path):
    data = read("tests/data/pima.csv")
    X, y = data.drop(columns="type"), data["type"].where(data.index < 8, -1)
    data.assign(type=y).to_csv(tmp_path / "few.csv", index=False)
    theirs = cli("classify", tmp_path / "few.csv", "--label", "type", "--unknown=-1", "--modes", "1:9", "--chains", 32, "--seed", 7)
    model = GraphClassifier(modes=(1, 9), chains=32, random_state=7).fit(X, y)
    assert list(model.transduction_) == column(theirs["nodes"], "label")
    assert list(model.predict_proba(X)[:, 1]) == [node["probabilities"]["Yes"] for node in theirs["nodes"]]
    assert list(model.label_next_ + 1) == theirs["label_next"]
    later = model.fit(X[:150], y[:150]).predict_proba(X[150:])
    assert list(later[:, 1]) == [node["probabilities"]["Yes"] for node in theirs["nodes"][150:]]


def test_a_wrong_label_is_doubted_and_the_default_warns_of_it():
    X, truth = load_iris(return_X_y=True)
    y = np.where(np.arange(150) % 2 == 1, truth, -1)
    y[9] = 2
    model = GraphClassifier(label_noise="sample", modes=(1, 20), chains=32, draws=300, random_state=1).fit(X, y)
    assert model.label_check_[0] == 9 and model.transduction_[9] == 0
    assert list(np.isnan(model.p_wrong_)) == list(y < 0)
    assert model.p_wrong_[9] == pytest.approx(1 - model.label_distributions_[9, 2])
    with pytest.warns(GpuBridgeWarning, match="rows? 10[ ,].*wrong"):
        model.set_params(label_noise=None, draws=10, options={"thin": 1}).fit(X, y)
    assert model.p_wrong_ is None and model.label_check_ is None


def test_names_stay_text_and_a_constant_column_keeps_its_place(prostate, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    X, y = prostate
    names = ["$(touch made); `x`", "--json", 'a,b "c"', " größe\n", "q", "y", "A", "a"]
    plain = BridgeRegressor(unpenalized=[1, 2], **RUN).fit(X, y)
    odd = X.set_axis(names, axis=1)
    odd.insert(3, "same", 1.0)
    with pytest.warns(GpuBridgeWarning, match="'same'"):
        model = BridgeRegressor(unpenalized=names[1:3], **RUN).fit(odd, y)
    assert list(model.coef_) == [*plain.coef_[:3], 0, *plain.coef_[3:]]
    assert np.array_equal(model.predict(odd), plain.predict(X))
    assert list(model.to_xarray().data_vars)[1:5] == names[:4]
    assert not list(tmp_path.iterdir())


@pytest.mark.filterwarnings("ignore:The fit did not converge")
def test_a_fit_that_release_0_2_saved_still_predicts(prostate):
    model, predictions = pickle.loads((Path(__file__).parent / "release-0.2.pickle").read_bytes())
    assert model.predict(prostate[0][:3]) == pytest.approx(predictions)
