"""What every estimator has: the options of a run, its verdict, its summary and its draws."""
import numbers
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils import check_random_state, column_or_1d
from sklearn.utils.validation import check_is_fitted

from ._columns import as_vector, check_order
from ._features import Features
from ._run import Run
from ._table import Table

if TYPE_CHECKING:
    import xarray


@dataclass(eq=False, repr=False, kw_only=True)
class Estimator(BaseEstimator):
    """None leaves a parameter to the program."""

    standardize: bool = True
    chains: int | None = None
    draws: int | None = None
    device: str | None = None
    n_jobs: int | None = None
    random_state: int | np.random.RandomState | None = None
    verbose: bool | None = None
    options: Mapping[str, Any] | None = None

    def summary(self) -> pd.DataFrame:
        """A row for each parameter: its mean, sd, quantiles, effective sample sizes and R-hat."""
        return pd.DataFrame(self._fitted().result["parameters"]).set_index("name").astype(float)

    def to_xarray(self, group: str = "posterior") -> "xarray.Dataset":
        """One of ArviZ's groups: posterior, sample_stats, observed_data, log_likelihood or posterior_predictive."""
        return self._fitted().group(group)

    def export(self, path: "str | os.PathLike[str]", format: str, overwrite: bool = False, level: float | None = None) -> None:
        """Writes the draws as csv, parquet, cmdstan or arviz; the HTML report as report; or for a paper, table (CSV), latex or svg.

        level is the probability of the intervals in the last four.
        """
        self._fitted().ask("export", {"format": format, "to": path, "overwrite": overwrite, "level": level})

    def _fitted(self) -> Run:
        check_is_fitted(self, "_run")
        return self._run

    def _learn(self, X: Any, y: Any, groups: Sequence[int | str] = (), **others: Any) -> Features:
        if y is None:
            raise ValueError(f"{type(self).__name__} requires y to be passed, but the target y is None.")
        check_order(X, {"y": y, **others})
        return Features.learn(X, gaps=self._fills_gaps(), groups=groups)

    def _fills_gaps(self) -> bool:
        return isinstance(self.options, Mapping) and self.options.get("impute") is not None

    def _sample(self, command: str, table: Table, own: Mapping[str, Any]) -> Run:
        return Run.make(command, table, self._options({**own, **self._placement()}), self.verbose)

    def _placement(self) -> dict[str, Any]:
        seed: Any = self.random_state
        if not (seed is None or isinstance(seed, numbers.Integral)):
            seed = check_random_state(seed).randint(2**31 - 1)
        threads = self.n_jobs if self.n_jobs is None or self.n_jobs > 0 else max((os.cpu_count() or 1) + 1 + self.n_jobs, 1)
        return {"device": self.device, "threads": threads, "seed": seed}

    def _options(self, own: Mapping[str, Any]) -> dict[str, Any]:
        options = {**own, "no_standardize": not self.standardize, "chains": self.chains, "draws": self.draws}
        others = {name.replace("-", "_"): value for name, value in (self.options or {}).items()}
        for name in others.keys() & options.keys():
            raise ValueError(f"options holds '{name}', which {type(self).__name__} sets from its own parameters and data.")
        return options | others

    def _keep(self, features: Features, run: Run) -> None:
        self._features, self._run = features, run
        self.n_features_in_ = len(features.names)
        self.__dict__.pop("feature_names_in_", None)
        if features.named:
            self.feature_names_in_ = np.array(features.names, dtype=object)
        self.converged_: bool = run.result["converged"]
        self.result_ = run.result

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = tags.target_tags.required = True
        tags.input_tags.allow_nan = self._fills_gaps()
        return tags


def vector(y: Any) -> Any:
    return column_or_1d(as_vector(y, "y"), warn=True)
