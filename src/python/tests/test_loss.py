"""Likelihoods in text give the command line's numbers for the same seed."""
import pickle

import numpy as np
import pytest

from gpubridge import BridgeClassifier, BridgeRegressor

RUN = dict(q=0.5, chains=32, draws=200, random_state=7)
FLAGS = ("--q", 0.5, "--chains", 32, "--draws", 200, "--seed", 7)


def test_a_loss_with_parameters_a_mean_and_a_second_predictor(cli, prostate, tmp_path):
    loss = "(nu + 1) / 2 * log1p(((y - eta) / exp(eta2))^2 / nu) + eta2 + log(nu) / 2 + lbeta(nu / 2, half)"
    texts = ("--loss", loss, "--parameter", "nu ~ gamma(2, 0.1)", "--parameter", "half = 0.5", "--mean", "exp(eta)", "--second", "age,svi")
    theirs = cli("fit", "data/prostate.csv", "--response", "lpsa", *texts, *FLAGS, "--out", tmp_path / "run")
    model = BridgeRegressor(loss=loss, parameters={"nu": "gamma(2, 0.1)", "half": 0.5}, mean="exp(eta)", second=["age", "svi"], **RUN)
    model = pickle.loads(pickle.dumps(model.fit(*prostate)))
    assert model.result_["parameters"] == theirs["parameters"]
    assert list(model.predict(prostate[0])) == [row["mean"] for row in cli("predict", tmp_path / "run", "data/prostate.csv")["predictions"]]
    with pytest.raises(ValueError, match="character 6.*Did you mean 'eta'"):
        BridgeRegressor(loss="(y - eat)^2").fit(*prostate)


def test_censored_times_and_another_link(cli, read):
    heart = read("tests/data/heart.csv")
    theirs = cli("fit", "tests/data/heart.csv", *"--family weibull --response stop --event event --predictors age".split(), *FLAGS)
    model = BridgeRegressor(family="weibull", **RUN).fit(heart[["age"]], heart["stop"], event=heart["event"])
    assert model.result_["parameters"] == theirs["parameters"]
    mean, lower, upper = model.predict_survival(heart[["age"]], [300, 30])
    assert (lower < mean).all() and (mean < upper).all() and (mean[:, 0] < mean[:, 1]).all()

    theirs = cli("fit", "tests/data/heart.csv", *"--family logistic --link cloglog --response event --predictors age".split(), *FLAGS)
    model = BridgeClassifier(link="cloglog", **RUN).fit(heart[["age"]], heart["event"])
    assert model.result_["parameters"] == theirs["parameters"]
    assert np.isclose(model.predict_proba(heart[["age"]])[:, 1].mean(), heart["event"].mean(), atol=0.01)
