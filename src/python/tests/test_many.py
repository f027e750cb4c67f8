"""Many data sets in one call, and studies of the user's own."""
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from gpubridge import BridgeClassifier, BridgeRegressor, GpuBridgeError, GpuBridgeWarning, InputError, fit_many, simulate, study_table

FLAT = BridgeRegressor(sigma2=1, fit_intercept=False, options={"flat": True}, random_state=1)
pytestmark = pytest.mark.filterwarnings("ignore::gpubridge.GpuBridgeWarning")


def generate(cell, seed):
    if os.environ.get("CALLS") == "0":
        os.kill(os.getpid(), signal.SIGKILL)
    if "CALLS" in os.environ:
        os.environ["CALLS"] = str(int(os.environ["CALLS"]) - 1)
    random = np.random.default_rng(seed)
    X, fresh = random.normal(size=(cell["n"], 3)), random.normal(size=(10, 3))
    return {"X": X, "y": X[:, 0] + random.normal(size=cell["n"]), "truth": [1, 0, 0], "test": {"X": fresh, "y": fresh[:, 0]}}


def least_squares(data):
    estimate = np.linalg.lstsq(data["X"], data["y"], rcond=None)[0]
    return {"estimate": estimate, "prediction": data["test"]["X"] @ estimate}


def moody(data):
    data["y"][:] = 0
    if np.random.uniform() < 0.3:
        raise ArithmeticError("=not today")
    return {"x0": 1, "x1": 0, "x2": 0}


def study(replicates=12, **more):
    rivals = {"moody": moody, "ols": least_squares}
    return simulate(generate, {"n": [20, 40]}, {"flat": FLAT}, rivals, replicates=replicates, estimates=True, **more)


def untimed(found):
    return study_table(found).drop(columns="seconds")


def test_each_data_set_gets_its_own_posterior_and_one_failure_stops_no_other():
    data = {name: generate({"n": 30}, seed) for seed, name in enumerate(["007", "=b"])}
    sets = {name: (own["X"], own["y"]) for name, own in data.items()}
    with pytest.warns(GpuBridgeWarning, match="1 of 3 fits failed"):
        fits = fit_many(FLAT, {**sets, "bad": (np.ones((3, 1)), [1, 2])})
    assert list(fits["set"].unique()) == ["007", "=b", "bad"]
    assert "3 rows" in fits["message"].iloc[-1]
    for name, own in data.items():
        ours = fits[fits["set"] == name][:3]
        assert (abs(ours["mean"] - least_squares(own)["estimate"]) < 4.5 * ours["mcse_mean"]).all()
    pooled = fit_many(FLAT, sets, pool=True)
    assert pooled["mean"][0] == pytest.approx(fits[fits["name"] == "x0"]["mean"].mean())
    classes = fit_many(BridgeClassifier(random_state=1), [{"X": X, "y": np.where(y > 0, "up", "down")} for X, y in sets.values()])
    assert (classes[classes["name"] == "x0"]["q05"] > 0).all() and list(classes["set"].unique()) == [0, 1]


def test_all_methods_see_the_same_data_and_a_rivals_error_is_recorded(tmp_path):
    found = study(out=tmp_path)
    assert list(found["method"]) == ["flat", "moody", "ols"] * 2
    results = study_table(found)
    assert set(results[results["failed"]]["message"]) == {"ArithmeticError: =not today"}
    estimates = study_table(found, "estimates").query("name == 'x0'")
    ours, theirs = (estimates[estimates["method"] == name].reset_index() for name in ("flat", "ols"))
    assert (abs(ours["estimate"] - theirs["estimate"]) < 4.5 * (ours["upper"] - ours["lower"]) / 3.29 / 20).all()
    assert found["prediction_rmse"][0] == pytest.approx(found["prediction_rmse"][2], rel=0.05)
    paired = study_table(found, "differences").query("cell == 2 and versus_cell == 0 and figure == 'mse'").iloc[0]
    each = results.query("cell == 2")["mse"].to_numpy() - results.query("cell == 0")["mse"].to_numpy()
    assert [paired["difference"], paired["mcse"]] == pytest.approx([each.mean(), each.std(ddof=1) / np.sqrt(12)])
    with pytest.raises(InputError, match="another study"):
        simulate(generate, {"n": [20, 40]}, {"flat": BridgeRegressor()}, out=tmp_path)
    with pytest.raises(GpuBridgeError, match=r"With the cell \{'m': 3\} and the seed \d+"):
        simulate(generate, {"m": 3}, {"flat": FLAT}, out=tmp_path / "other")


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_chunks_workers_growth_and_a_kill_change_no_result(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(Path(__file__).parent), *sys.path]))
    whole = untimed(study(out=tmp_path / "whole"))
    study(5, out=tmp_path / "grown", chunk=4)
    pd.testing.assert_frame_equal(untimed(study(out=tmp_path / "grown", n_jobs=2)), whole, check_exact=True)
    code = "import sys, test_many; test_many.study(out=sys.argv[1], chunk=8)"
    killed = subprocess.run([sys.executable, "-B", "-c", code, tmp_path / "killed"], env={**os.environ, "CALLS": "10"})
    assert killed.returncode == -signal.SIGKILL
    assert sum(len(file.read_text().splitlines()) for file in (tmp_path / "killed/fits").glob("*.jsonl")) == 24
    pd.testing.assert_frame_equal(untimed(study(out=tmp_path / "killed")), whole, check_exact=True)
