"""Groups, smooths, differences and classes give the command line's numbers for the same seed."""
import pickle

import numpy as np
import pandas as pd
import pytest

from gpubridge import BridgeClassifier, BridgeCox, BridgeRegressor, GpuBridgeWarning

RUN = dict(q=0.5, chains=32, draws=200, random_state=7)
FLAGS = ("--q", 0.5, "--chains", 32, "--draws", 200, "--seed", 7)


def test_groups_a_smooth_a_new_level_and_a_submodel(cli, prostate, tmp_path):
    X, y = prostate[0][["lcavol", "age"]].assign(site=[f"s{i % 5}" for i in range(97)]), prostate[1]
    X.assign(lpsa=y).to_csv(tmp_path / "d.csv", index=False)
    terms = ("--smooth", "lcavol", "--group", "site,age|site", "--out", tmp_path / "run")
    theirs = cli("fit", tmp_path / "d.csv", "--response", "lpsa", *terms, *FLAGS)
    model = pickle.loads(pickle.dumps(BridgeRegressor(groups=["site", "age|site"], smooths=[0], **RUN).fit(X, y)))
    assert model.result_["parameters"] == theirs["parameters"] and list(model.coef_names_) == ["lcavol", "age"]
    assert model.curves()["s(lcavol)"].to_dict("records") == theirs["curves"][0]["points"]

    selection = model.select(folds=2, size=1)
    only = cli("predict", tmp_path / "run", tmp_path / "d.csv", "--only", "lcavol")["predictions"]
    assert list(model.submodel(selection).predict(X)) == [row["mean"] for row in only] != list(model.predict(X))
    with pytest.warns(GpuBridgeWarning, match="never saw"):
        new, known = np.diff(model.predict_interval(X.iloc[[0, 0]].assign(site=["new", "s0"]), kind="mean"))
    assert new > known


def test_several_classes_with_every_level(cli, read):
    data = read("tests/data/quine.csv")
    X, y = data[["Age", "Days"]], data["Eth"] + data["Lrn"]
    model = BridgeClassifier(all_levels=True, unpenalized=["Days"], tau2=1, **RUN).fit(X, y)
    means = model.summary()["mean"]
    assert list(model.coef_names_) == ["Age=F0", "Age=F1", "Age=F2", "Age=F3", "Days"] and model.coef_interval_.shape == (4, 5, 2)
    assert list(model.coef_[:, 0]) == [means[f"Age=F0[{k}]"] for k in range(4)]
    assert list(model.coef_[:, 4]) == [0, *(means[f"Days[{k}]"] for k in (1, 2, 3))] and model.intercept_[3] == means["intercept[3]"]
    probabilities, ends = model.predict_proba(X), model.predict_interval(X, kind="mean")
    assert np.allclose(probabilities.sum(axis=1), 1) and (ends[..., 0] < probabilities).all() and (probabilities < ends[..., 1]).all()

    ages = pd.Series(pd.Categorical(data["Age"], ["F3", "F2", "F1", "F0"], ordered=True))
    flags = ("--response", "Age", "--predictors", "Days", "--family", "ordinal", "--classes", "F3,F2,F1,F0")
    theirs = cli("fit", "tests/data/quine.csv", *flags, *FLAGS)
    model = BridgeClassifier(ordinal=True, **RUN).fit(data[["Days"]], ages)
    assert [*model.cuts_, *model.coef_[0]] == [own["mean"] for own in theirs["parameters"][:4]] and model.classes_[0] == "F3"


def test_fused_coefficients_and_late_entry(cli, prostate, read):
    theirs = cli("fit", "data/prostate.csv", "--response", "lpsa", "--fused", "lcavol:pgg45", *FLAGS)
    means = [point["mean"] for point in theirs["curves"][0]["points"]]
    assert list(BridgeRegressor(fused=True, **RUN).fit(*prostate).coef_) == means
    assert np.allclose(BridgeRegressor(fused=True, differences=np.diff(np.eye(8), axis=0), **RUN).fit(*prostate).coef_, means, atol=0.02)

    heart = read("tests/data/heart.csv")
    roles = "--family cox --response stop --entry start --event event --predictors age"
    theirs = cli("fit", "tests/data/heart.csv", *roles.split(), *FLAGS)
    model = BridgeCox(**RUN).fit(heart[["age"]], heart[["stop", "event"]], entry=heart["start"])
    assert model.result_["parameters"] == theirs["parameters"]
