"""Regressions with the prior exp(-lambda sum |z|^q)."""
import copy
import importlib
import json
import os
import tempfile
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn.base import ClassifierMixin, RegressorMixin
from sklearn.utils.multiclass import check_classification_targets

from ._columns import as_pandas, as_vector, check_order
from ._estimator import Estimator, vector
from ._features import Features, numbers
from ._table import Floats, Table

Fitted = TypeVar("Fitted", bound="Regression")


@dataclass
class Outcome:
    """What an estimator makes of the arguments of fit: its own flags, the columns by their roles, and any classes or strata."""

    own: Mapping[str, Any]
    columns: Mapping[str, Any]
    intercept: bool = True
    labels: Any = None


@dataclass(eq=False, repr=False, kw_only=True)
class Regression(Estimator):
    prior: Literal["bridge", "adaptive"] | None = None
    threshold: float | None = None
    q: float | str = 1.0
    tau2: float | str | None = None
    slab: float | None = None
    nonzero: float | None = None
    unpenalized: Sequence[int | str] | None = None
    all_levels: bool = False
    groups: Sequence[int | str] | None = None
    smooths: Sequence[int | str] | None = None
    trends: Sequence[int | str] | None = None
    fused: Sequence[int | str] | bool | None = None
    order: int | None = None
    differences: Any = None

    def predict_interval(
        self, X: Any, level: float = 0.9, kind: Literal["observation", "mean"] = "observation", offset: ArrayLike | None = None,
        trials: ArrayLike | None = None
    ) -> Floats:
        """The two ends of each row's central interval, for a new observation or for its mean. With trials, that is a share of them."""
        if kind not in ("observation", "mean"):
            raise ValueError(f"kind is {kind!r}, but must be 'observation' or 'mean'.")
        prefix = "mean_" if kind == "mean" else ""
        return self._predict(X, {"level": level}, offset=offset, trials=trials)[[prefix + "lower", prefix + "upper"]].to_numpy(copy=True)

    def effects(self) -> dict[str, Any]:
        """What matters: `coefficients` and `sets` as data frames, and the `threshold` that an effect must pass.

        p_effect is the probability that one standard deviation of a column changes the linear predictor by more than that. A set holds
        columns that stand in for each other, one of which has an effect with the set's probability.
        """
        found = self._fitted().result.get("effects")
        if found is None:
            raise ValueError("An earlier release made this fit, and kept no effects. Fit it again.")
        coefficients = pd.DataFrame(found["coefficients"], columns=["name", "p_effect", "p_positive"]).set_index("name")
        sets = pd.DataFrame(found["sets"], columns=["members", "probability", "correlation"])
        return {"threshold": found["threshold"], "coefficients": coefficients, "sets": sets}

    def curves(self) -> dict[str, pd.DataFrame]:
        """The curves of smooths, trends and fused coefficients: x, a fused coefficient's column, the mean, and the ends q05 and q95."""
        return {curve["name"]: pd.DataFrame(curve["points"]) for curve in self._fitted().result.get("curves", [])}

    def submodel(self: Fitted, selection: Mapping[str, Any]) -> Fitted:
        """A copy that predicts with only the variables of a result of select. Its other attributes are still the full model's."""
        self._fitted()
        smaller = copy.copy(self)
        smaller._only = [",", *selection["steps"]["variable"][1:selection["size"] + 1]]
        return smaller

    def select(
        self, max_size: int | None = None, size: int | None = None, folds: int | None = None,
        report: "str | os.PathLike[str] | None" = None, terms: bool = False
    ) -> dict[str, Any]:
        """Projection-predictive selection: `steps` and `coefficients` as data frames, and `suggested_size`. report is an HTML file.

        With terms, a column of categories enters with all its levels. `submodel` predicts with the result.
        """
        with tempfile.TemporaryDirectory(prefix="gpubridge") as scratch:
            options = {"max_size": max_size, "size": size, "folds": folds, "report": report or os.path.join(scratch, "plot.html")}
            found = json.loads(self._fitted().ask("select", {**options, "terms": terms, "json": True}))
        return found | {name: pd.DataFrame(found[name]) for name in ("steps", "coefficients")}

    @abstractmethod
    def _outcome(self, X: Any, y: Any) -> Outcome:
        """Takes the arguments of fit."""

    def _fit(self, X: Any, y: Any, *columns: Any) -> Outcome:
        outcome = self._outcome(X, y, *columns)
        with tempfile.TemporaryDirectory(prefix="gpubridge") as scratch:
            features, table, roles, options = self._request(X, y, outcome, Path(scratch, "differences.bin"))
            run = self._sample("fit", table, options)
        self._keep(features, run)
        self._roles, self._with_intercept = roles, outcome.intercept
        self._only: list[str] | None = None
        self.coef_names_ = np.array(table.names, dtype=object)
        self._keep_coefficients(run.result["settings"], table.names)
        return outcome

    def _listed(self, arguments: Mapping[str, Any], stem: Path) -> tuple[str, dict[str, Any]]:
        """In place of a fit, writes its table as that file, and returns it with its options."""
        outcome = self._outcome(**arguments)
        _, table, _, options = self._request(arguments["X"], arguments["y"], outcome, Path(f"{stem}d"))
        return table.write_as(stem), self._options(options)

    def _request(self, X: Any, y: Any, outcome: Outcome, matrix_file: Path) -> tuple[Features, Table, dict[str, Any], dict[str, Any]]:
        own, columns, intercept = outcome.own, outcome.columns, outcome.intercept
        features = self._learn(X, y, listed(self.groups), **{role: values for role, values in columns.items() if role != "response"})
        given = listed(self.unpenalized)
        if (self.all_levels or self.prior == "adaptive") and not (self.options or {}).get("flat"):
            flat = [features.name_of(feature) for feature in given]
            features.whole = tuple(j for j, levels in features.levels.items() if len(levels) > 2 and features.names[j] not in flat)
        table = features.expanded(X, type(self).__name__, intercept)
        roles = {role: table.add("y" if role == "response" else role, as_vector(values, role)) for role, values in columns.items()}
        if isinstance(self.q, (list, tuple, np.ndarray)):
            raise ValueError("q takes one value. Compare several with GridSearchCV, or with options={'loo': True}.")
        flat = [name for feature in given for name in features.columns_of(feature, intercept)]
        prior = {"q": self.q, "tau2": self.tau2, "slab": self.slab, "nonzero": self.nonzero, "unpenalized": flat}
        optional = {"prior": self.prior, "threshold": self.threshold, "order": self.order}
        prior |= {name: value for name, value in optional.items() if value is not None}
        fused = [f"{table.names[0]}:{table.names[-1]}"] if self.fused is True else self.fused or None
        terms = {"group": self.groups, "smooth": self.smooths, "trend": self.trends, "fused": fused}
        prior |= {name: [features.name_of(feature) for feature in listed(value)] for name, value in terms.items() if value is not None}
        if own.get("second") is not None:
            own = {**own, "second": [name for feature in listed(own["second"]) for name in features.columns_of(feature, intercept)]}
        if self.differences is not None:
            matrix = numbers(self.differences)
            names = getattr(self.differences, "columns", [f"column {j}" for j in range(matrix.shape[1])])
            prior["differences"] = Table([str(name) for name in names], matrix, source="differences").write_as(matrix_file)
        return features, table, roles, {**own, **roles, **prior, "no_intercept": not intercept, "predictors": None, "drop": None}

    def _keep_coefficients(self, settings: Mapping[str, Any], names: list[str]) -> None:
        """A constant column has zeros, and so has an unpenalized one in the first of several classes."""
        width = len(settings["classes"]) if settings["family"] == "multinomial" else 1
        first = settings["intercept"] * max(len(settings.get("classes", [])) - 1, 1)
        figures = self.summary()[["mean", "q05", "q95"]].to_numpy()
        present = np.ones((len(settings["predictors"]), width), dtype=bool)
        present[:, 0] = ~pd.Index(settings["predictors"]).isin(settings["unpenalized"]) | (width == 1)
        kept = np.zeros((*present.shape, 3))
        kept[present] = figures[first:first + present.sum()]
        fused = [curve[["mean", "q05", "q95"]].to_numpy() for name, curve in self.curves().items() if name.startswith("fused")]
        every = np.concatenate([kept, *([np.stack(fused, axis=1)] if fused else []), np.zeros((1, width, 3))])
        found = every[pd.Index([*settings["predictors"], *settings.get("fused", [])]).get_indexer(names)].swapaxes(0, 1)
        found = found if width > 1 else found[0]
        self.coef_, self.coef_interval_ = found[..., 0].copy(), found[..., 1:].copy()
        self.intercept_: Any = figures[0, 0] if first else 0.0
        if width > 1:
            self.intercept_ = np.append(np.zeros(width - first), figures[:first, 0])
        elif settings["family"] == "ordinal":
            self.intercept_, self.cuts_ = 0.0, figures[:first, 0].copy()

    def _predict(self, X: Any, options: Mapping[str, Any], **columns: Any) -> pd.DataFrame:
        rows = pd.DataFrame(self._applied(X, options, columns)["predictions"])
        return rows.drop(columns="label", errors="ignore").astype(float)

    def _applied(self, X: Any, options: Mapping[str, Any], columns: Mapping[str, Any]) -> Any:
        run = self._fitted()
        check_order(X, columns)
        table = self._features.expanded(X, type(self).__name__, self._with_intercept)
        for role, values in columns.items():
            name = self._roles.get(role)
            if (name is None) != (values is None) and not (role == "trials" and name):
                raise ValueError(f"The fit had {role}, so new rows need it too." if name else f"The fit had no {role}.")
            table.add(name or role, as_vector(values, role))
        return json.loads(run.ask("predict", {**options, "only": getattr(self, "_only", None), "json": True}, table))

    def _survival(self, X: Any, times: ArrayLike, level: float, **columns: Any) -> tuple[Floats, Floats, Floats]:
        distinct, places = np.unique(np.asarray(as_vector(times, "times"), dtype=float), return_inverse=True)
        rows = self._predict(X, {"level": level, "times": distinct}, **columns)
        curves = rows.filter(like="survival_").to_numpy().reshape(len(rows), -1, 3)[:, places]
        return curves[..., 0], curves[..., 1], curves[..., 2]

    def _means(self, X: Any, **columns: Any) -> Floats:
        return self._predict(X, {"no_intervals": True}, **columns)["mean"].to_numpy(copy=True)


@dataclass(eq=False, repr=False, kw_only=True)
class BridgeRegressor(RegressorMixin, Regression):
    """Sparse regression. family is gaussian, robust, student, quantile, gamma, invgauss, poisson or negbin; weibull or lognormal for times,
    which may be censored; or logistic or probit for successes out of trials. link replaces the family's own.

    loss is a likelihood of your own as text, such as "(y - eta)^2 / (2 * s^2) + log(s)", and mean its formula for predictions. Columns of X
    that they name are no predictors. parameters has numbers and priors, as in {"nu": 4, "s": "half_t(3, 1)"}, for the loss or the family.
    second names the columns of a second linear predictor, eta2, whose coefficients are in summary().

    prior="adaptive" learns how sparse the data are. Otherwise q is the prior's shape: 2 is ridge, 1 the Bayesian lasso, and less is
    sparser. q, tau2 and sigma2 take a number, "estimate" or "sample". Other parameters are the flags of `gpubridge fit`, and options holds
    any more, such as {"noise_q": 0.5}.

    groups, smooths, trends and fused name columns of X, or give their places. A group may be "a/b" or "x|g", and fused may be True for all
    columns, or "first:last". order is that of their differences, or differences is a matrix of your own.

    After fit, coef_ and intercept_ are posterior means, and coef_interval_ has 90% intervals. Use them only if converged_ is true.
    """

    family: str = "gaussian"
    sigma2: float | str | None = None
    fit_intercept: bool = True
    link: str | None = None
    loss: str | None = None
    parameters: Mapping[str, float | str] | None = None
    mean: str | None = None
    second: Sequence[int | str] | None = None

    def fit(
        self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None, offset: ArrayLike | None = None,
        trials: ArrayLike | None = None, event: ArrayLike | None = None
    ) -> "BridgeRegressor":
        """A weight of 2 counts its row twice. event is 1 where the time y ended in one, and 0 where it was censored."""
        self._fit(X, y, sample_weight, offset, trials, event)
        return self

    def _outcome(self, X: Any, y: Any, sample_weight: Any = None, offset: Any = None, trials: Any = None, event: Any = None) -> Outcome:
        columns = {"response": None if y is None else vector(y), "weights": sample_weight, "offset": offset, "trials": trials}
        if not isinstance(self.parameters, Mapping | None):
            raise ValueError('parameters must be a dict, such as {"nu": 4, "s": "half_t(3, 1)"}.')
        parameters = [f"{name} {'~' if isinstance(value, str) else '='} {value}" for name, value in (self.parameters or {}).items()]
        texts = {"link": self.link, "loss": self.loss, "parameter": parameters or None, "mean": self.mean, "second": self.second}
        own = {name: value for name, value in (texts | {"positive": None if event is None else 1}).items() if value is not None}
        columns |= {} if event is None else {"event": event}
        return Outcome({"family": self.family, "sigma2": self.sigma2, **own}, columns, self.fit_intercept)

    def predict_survival(
        self, X: Any, times: ArrayLike, level: float = 0.9, offset: ArrayLike | None = None
    ) -> tuple[Floats, Floats, Floats]:
        """For weibull and lognormal: the probability of no event up to each time, and the two ends of its interval, each as [row, time]."""
        return self._survival(X, times, level, offset=offset)

    def predict(self, X: Any, offset: ArrayLike | None = None) -> Floats:
        """The posterior mean of each row's expected response."""
        return self._means(X, offset=offset)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.positive_only = self.loss is None and self.family not in ("gaussian", "robust", "student", "quantile")
        return tags


@dataclass(eq=False, repr=False, kw_only=True)
class BridgeClassifier(ClassifierMixin, Regression):
    """Sparse logistic regression of any number of classes, with BridgeRegressor's parameters.

    As in LogisticRegression, coef_ has a row for each of classes_, or with two only the second's. ordinal=True fits proportional odds, with
    one row and the cut points cuts_. Their order is that of an ordered pandas categorical, or else of the numbers. Two classes
    may have another link, such as "probit" or "cloglog".
    """

    fit_intercept: bool = True
    ordinal: bool = False
    link: str | None = None

    def fit(self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None, offset: ArrayLike | None = None) -> "BridgeClassifier":
        """A weight of 2 counts its row twice."""
        self.classes_ = self._fit(X, y, sample_weight, offset).labels
        self.coef_, self.intercept_ = np.atleast_2d(self.coef_), np.atleast_1d(self.intercept_)
        return self

    def _outcome(self, X: Any, y: Any, sample_weight: Any = None, offset: Any = None) -> Outcome:
        self._learn(X, y, listed(self.groups))
        labels = vector(y)
        check_classification_targets(labels)
        classes = ordered(y, labels) if self.ordinal else np.unique(labels)
        if len(classes) < 2:
            raise ValueError("There is only one class.")
        if len(classes) > 2 and self.link is not None:
            raise ValueError(f"Only binary classification is supported with a link, and y has {len(classes)} classes.")
        codes = pd.Index(classes).get_indexer(labels)
        weights = np.ones(len(codes)) if sample_weight is None else np.asarray(as_vector(sample_weight, "weights"), dtype=float)
        if len(classes) > 2 and weights.shape == codes.shape and 1 < len(present := np.unique(codes[weights != 0])) < len(classes):
            classes, codes = classes[present], np.searchsorted(present, codes)
        family = "ordinal" if self.ordinal else "logistic" if len(classes) == 2 else "multinomial"
        own = {"family": family} | ({} if self.link is None else {"link": self.link})
        return Outcome(own, {"response": codes, "weights": sample_weight, "offset": offset}, self.fit_intercept, classes)

    def predict_proba(self, X: Any, offset: ArrayLike | None = None) -> Floats:
        """Each row's posterior predictive probabilities of the classes."""
        rows = self._predict(X, {"no_intervals": True}, offset=offset)
        return np.column_stack([1 - rows["mean"], rows["mean"]]) if "mean" in rows else rows.filter(like="p[").to_numpy(copy=True)

    def predict_interval(
        self, X: Any, level: float = 0.9, kind: Literal["observation", "mean"] = "observation", offset: ArrayLike | None = None,
        trials: ArrayLike | None = None
    ) -> Floats:
        """As for BridgeRegressor. Several classes have only kind="mean": their probabilities' intervals, as [row, class, end]."""
        if "classes" not in self._fitted().result["settings"]:
            return super().predict_interval(X, level, kind, offset, trials)
        if kind != "mean":
            raise ValueError("Several classes have no interval for a new observation. Give kind='mean'.")
        rows = self._predict(X, {"level": level}, offset=offset, trials=trials)
        return np.stack([rows.filter(like=f"{end}[").to_numpy() for end in ("lower", "upper")], axis=-1)

    def predict(self, X: Any, offset: ArrayLike | None = None) -> NDArray[Any]:
        """The likelier class of each row."""
        places = self.predict_proba(X, offset).argmax(axis=1)
        return self.classes_[places]

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = self.link is None
        return tags


def listed(features: Sequence[int | str] | None) -> list[int | str]:
    return [features] if isinstance(features, str) else [] if features is None else list(features)


def ordered(y: Any, labels: Any) -> Any:
    """The classes of an ordinal response, from the lowest."""
    dtype = getattr(as_pandas(y), "dtype", None)
    if isinstance(dtype, pd.CategoricalDtype) and dtype.ordered:
        return np.asarray(dtype.categories[dtype.categories.isin(labels)])
    if any(isinstance(label, str) for label in labels):
        raise ValueError("An ordinal response needs its order. Make it an ordered pandas categorical, or numbers.")
    return np.unique(labels)


def __getattr__(name: str) -> Any:
    """Pickles of earlier releases look for BridgeCox here."""
    if name != "BridgeCox":
        raise AttributeError(name)
    return importlib.import_module("._cox", __package__).BridgeCox
