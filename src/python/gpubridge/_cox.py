"""Proportional hazards."""
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ._columns import as_pandas, check_order
from ._regression import Outcome, Regression
from ._table import Floats


@dataclass(eq=False, repr=False, kw_only=True)
class BridgeCox(Regression):
    """Sparse proportional hazards, with Efron's ties, and with BridgeRegressor's parameters."""

    def fit(
        self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None, offset: ArrayLike | None = None,
        strata: ArrayLike | None = None, entry: ArrayLike | None = None
    ) -> "BridgeCox":
        """y has the columns time and event, or is scikit-survival's structured array of event and time. A row's risk begins at entry."""
        self._strata = self._fit(X, y, sample_weight, offset, strata, entry).labels
        return self

    def _outcome(self, X: Any, y: Any, sample_weight: Any = None, offset: Any = None, strata: Any = None, entry: Any = None) -> Outcome:
        check_order(X, {"strata": strata})
        levels = [] if strata is None else list(pd.Categorical(as_pandas(strata)).categories)
        columns = {**outcomes(y), "weights": sample_weight, "offset": offset, "entry": entry}
        return Outcome({"family": "cox", "positive": 1}, {**columns, "strata": stratum_codes(levels, strata)}, labels=levels)

    def predict(self, X: Any, offset: ArrayLike | None = None) -> Floats:
        """Each row's hazard, relative to the fit's mean row."""
        return self._means(X, offset=offset, **self._any_stratum(X))

    def predict_interval(
        self, X: Any, level: float = 0.9, kind: Literal["observation", "mean"] = "mean", offset: ArrayLike | None = None,
        trials: ArrayLike | None = None
    ) -> Floats:
        """The two ends of each relative hazard's central interval."""
        if kind != "mean":
            raise ValueError("A Cox model has no interval for a new time. Use predict_survival.")
        rows = self._predict(X, {"level": level}, offset=offset, trials=trials, **self._any_stratum(X))
        return rows[["mean_lower", "mean_upper"]].to_numpy(copy=True)

    def predict_survival(
        self, X: Any, times: ArrayLike, level: float = 0.9, offset: ArrayLike | None = None, strata: ArrayLike | None = None
    ) -> tuple[Floats, Floats, Floats]:
        """The probability of no event up to each time: its mean and the two ends of its interval, each as [row, time]."""
        self._fitted()
        check_order(X, {"strata": strata})
        return self._survival(X, times, level, offset=offset, strata=stratum_codes(self._strata, strata))

    def score(
        self, X: Any, y: ArrayLike, offset: ArrayLike | None = None, strata: ArrayLike | None = None, entry: ArrayLike | None = None
    ) -> float:
        """Harrell's C: the share of pairs of rows, within any strata, in which the one that failed first had the higher hazard."""
        check_order(X, {"y": y, "strata": strata})
        codes: dict[str, Any] = {"strata": stratum_codes(self._strata, strata)}
        groups = self._any_stratum(X) if strata is None else codes
        found = self._applied(X, {"concordance": True}, {**outcomes(y), "offset": offset, "entry": entry, **groups})["concordance"]
        return float("nan" if found is None else found)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.single_output = False
        tags.target_tags.multi_output = tags.target_tags.positive_only = True
        return tags

    def _any_stratum(self, X: Any) -> dict[str, Floats]:
        """A relative hazard is the same in all."""
        self._fitted()
        return {"strata": np.zeros(np.shape(X)[0])} if self._strata else {}


def outcomes(y: Any) -> dict[str, Any]:
    pairs = as_pandas(y)
    if not isinstance(pairs, pd.DataFrame):
        pairs = np.asarray(pairs)
        pairs = pd.DataFrame({name: pairs[name] for name in pairs.dtype.names[::-1]} if pairs.dtype.names else np.atleast_1d(pairs))
    if pairs.shape[1] != 2 or not np.isin(pairs.iloc[:, 1].to_numpy(), (0, 1)).all():
        raise ValueError("y must have two columns: the time, and then 1 for an event or 0 for a censored time.")
    return {"response": pairs.iloc[:, 0].to_numpy(), "event": pairs.iloc[:, 1].to_numpy()}


def stratum_codes(levels: list[Any], strata: ArrayLike | None) -> NDArray[np.intp] | None:
    if strata is None:
        return None
    codes = pd.Index(levels).get_indexer(np.asarray(strata))
    if (codes < 0).any():
        raise ValueError(f"The stratum of row {np.flatnonzero(codes < 0)[0]} is missing, or is one that the fit never saw.")
    return codes
