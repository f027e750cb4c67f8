"""Frames of every library, times, indexes and folders. Under flat priors, least squares on plain numbers gives the right values."""
import datetime
import importlib
import os

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import cross_val_score

from gpubridge import BridgeCox, BridgeRegressor, GpuBridgeWarning, InputError

QUICK = {"chains": 32, "draws": 200, "n_jobs": 1, "random_state": 1}
rng = np.random.default_rng(1)
X = pd.DataFrame({"a": rng.normal(size=120), "b": rng.normal(size=120), "day": np.arange(120) * 3.0})
y = (2 * X.a - X.b + 0.03 * X.day + rng.normal(0, 0.3, 120)).to_numpy()
DATES = pd.to_datetime(X.day, unit="D", origin="2024-01-01")


def fit(frame, response=y, **options):
    return BridgeRegressor(**QUICK, options={"flat": True, **options}).fit(frame, response)


def assert_right(found, frame=X):
    np.testing.assert_allclose(found, LinearRegression().fit(frame, y).predict(frame[:len(found)]), atol=0.03)


@pytest.fixture(params=["polars", "pyarrow"])
def foreign(request):
    """Debian has neither. CI requires them of conda-forge's Python."""
    library = importlib.import_module(request.param) if os.environ.get("GPUBRIDGE_ALL_FRAMES") else pytest.importorskip(request.param)
    return library.from_pandas if request.param == "polars" else library.Table.from_pandas


def test_other_libraries_frames_keep_their_names_levels_and_times(foreign):
    frame = X.assign(day=DATES, site=["north", "south", "west"] * 40, dose=pd.Categorical(["10", "20"] * 60))
    model = fit(foreign(frame))
    assert list(model.coef_names_) == ["a", "b", "day", "site=south", "site=west", "dose=20"]
    assert model.result_["parameters"] == fit(frame).result_["parameters"]
    assert_right(model.predict(foreign(frame[:4].assign(day=DATES.dt.date))), pd.get_dummies(frame.assign(day=X.day), drop_first=True))
    with pytest.raises(ValueError, match="same order"):
        model.predict(foreign(frame[["b", "a", "day", "site", "dose"]]))
    with pytest.raises(ValueError, match="Column 'pair'"):
        fit(foreign(X.assign(pair=[[1, 2]] * 120)))


@pytest.mark.parametrize("unit", ["s", "ms", "ns"])
def test_dates_and_durations_are_days_in_any_unit(unit):
    model = fit(X.assign(day=DATES))
    assert model.coef_[2] == pytest.approx(0.03, abs=0.001)
    assert_right(model.predict(X.assign(day=DATES.to_numpy().astype(f"datetime64[{unit}]"))[:3]))
    spans = X[["day"]].to_numpy().astype("timedelta64[D]")
    assert_right(fit(spans.astype("timedelta64[us]")).predict(spans.astype(f"timedelta64[{unit}]")[:3]), X[["day"]])


def test_other_kinds_and_types_are_refused_by_name():
    model = fit(X.assign(day=DATES.dt.tz_localize("UTC")))
    assert_right(model.predict(X.assign(day=DATES.dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo"))[:3]))
    for day in (X.day, DATES, pd.to_timedelta(X.day, unit="D")):
        with pytest.raises(ValueError, match="Column 'day' holds .* but held dates with a time zone"):
            model.predict(X.assign(day=day))
    for odd in (DATES.dt.to_period("D"), X.a + 1j, [datetime.time(1)] * 120, [{}] * 120):
        with pytest.raises(ValueError, match="Column 'odd' holds values of the type"):
            fit(X.assign(odd=odd))
    with pytest.raises(ValueError, match="NaN"):
        fit(np.ma.masked_greater(X.to_numpy(), 300))


def test_indexes_that_do_not_line_up_are_refused():
    named = X.set_axis([f"S{i}" for i in range(120)])
    trait = pd.Series(y, named.index)
    with pytest.raises(ValueError, match="indexes of X and y"):
        fit(named, trait[::-1])
    with pytest.raises(ValueError, match="indexes of X and offset"):
        BridgeRegressor(**QUICK).fit(X, y, offset=X.a.sample(frac=1, random_state=1))
    assert_right(fit(X.set_axis(range(1, 121)), pd.Series(y)).predict(X[:3]))


def test_a_fit_notices_that_its_folder_holds_another(tmp_path):
    first = fit(X, out=tmp_path)
    predicted = first.predict(X[:2])
    predicted += 1
    assert_right(predicted - 1)
    fit(X, -y, out=tmp_path, overwrite=True)
    with pytest.raises(InputError, match="holds another run"):
        first.predict(X[:2])


def test_missing_numbers_are_filled_on_request():
    gaps = X.assign(a=X.a.mask(X.index < 3))
    with pytest.warns(GpuBridgeWarning, match="3 missing values"):
        model = fit(gaps, impute="mean")
    np.testing.assert_allclose(model.predict(gaps[:2]), model.predict(gaps.fillna(gaps.mean())[:2]))


def test_a_cox_model_is_scored_by_its_concordance():
    own = np.random.default_rng(2)
    time, event = np.ceil(5 * own.exponential(np.exp(-X.a))), own.random(120) < 0.8
    model = BridgeCox(**QUICK, options={"flat": True}).fit(X, pd.DataFrame({"time": pd.to_timedelta(time, unit="D"), "event": event}))
    risk, times = X.to_numpy() @ model.coef_, np.column_stack([time, event])
    first = event[:, None] & ((time[:, None] < time) | ((time[:, None] == time) & ~event))
    assert model.score(X, times) == pytest.approx((risk[:, None] > risk)[first].mean())
    assert all(0.6 < score < 0.85 for score in cross_val_score(model, X, times, cv=2))
