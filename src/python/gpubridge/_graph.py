"""Semi-supervised classification on a graph."""
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from sklearn.base import ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets

from ._estimator import Estimator, vector
from ._features import Features
from ._run import Run
from ._table import Floats, Table


@dataclass(eq=False, repr=False, kw_only=True)
class GraphClassifier(ClassifierMixin, Estimator):
    """Classifies all rows from the few whose label is not -1, by a Gaussian field on their nearest-neighbour graph.

    tau, alpha and modes take a value, or a uniform prior's (low, high). Other parameters are the flags of `gpubridge classify`, and
    options holds any more, such as {"graph": "full"}.

    After fit, transduction_ has every row's class, label_distributions_ its probabilities, and label_next_ the rows most worth labelling.

    label_noise is the probability that a label is wrong, or "sample" to learn it. p_wrong_ then has that probability for each row (NaN
    without a label), and label_check_ the rows where it is 0.2 or more, the most doubtful first. Without label_noise both are None.
    """

    n_neighbors: int | None = None
    likelihood: str | None = None
    gamma: float | None = None
    tau: float | tuple[float, float] | None = None
    alpha: float | tuple[float, float] | None = None
    modes: int | tuple[int, int] | None = None
    label_noise: float | str | None = None

    def fit(self, X: Any, y: ArrayLike) -> "GraphClassifier":
        """y is -1 where the class is unknown."""
        features = self._learn(X, y)
        labels = vector(y)
        known = np.array([label not in (-1, "-1") for label in labels.tolist()])
        if labels.dtype.kind != "O" or not all(isinstance(label, str) for label in labels[known]):
            check_classification_targets(labels[known])
        classes, places = np.unique(labels[known], return_inverse=True)
        if len(classes) < 2:
            raise ValueError(f"y needs labels of at least two classes, and has {len(classes)} class beside -1.")
        codes = np.full(len(labels), -1)
        codes[known] = places
        matrix = self._dense(features, X)
        run = self._classify(features, matrix, codes)
        self._keep(features, run)
        self._matrix, self._codes, self.classes_ = matrix, codes, classes
        self.label_distributions_ = self._probabilities(run)
        self.transduction_ = classes[self.label_distributions_.argmax(axis=1)]
        self.label_next_ = np.array(run.result["label_next"], dtype=int) - 1
        doubted = "label_check" in run.result
        self.p_wrong_ = np.array([node["p_wrong"] for node in run.result["nodes"]], dtype=float) if doubted else None
        self.label_check_ = np.array(run.result["label_check"], dtype=int) - 1 if doubted else None
        return self

    def predict_proba(self, X: Any) -> Floats:
        """For the fit's own rows, label_distributions_. Other rows join its graph without labels, and all are classified again."""
        self._fitted()
        matrix = self._dense(self._features, X)
        if np.array_equal(matrix, self._matrix):
            return self.label_distributions_.copy()
        if {"out", "edges"} & set(self.options or {}):
            raise ValueError("With the option out or edges, new rows cannot join the graph. Give them to fit, with the label -1.")
        run = self._classify(self._features, np.vstack([self._matrix, matrix]), np.concatenate([self._codes, np.full(len(matrix), -1)]))
        return self._probabilities(run)[len(self._codes):]

    def predict(self, X: Any) -> NDArray[Any]:
        """The likeliest class of each row."""
        places = self.predict_proba(X).argmax(axis=1)
        return self.classes_[places]

    def _dense(self, features: Features, X: Any) -> Floats:
        matrix = features.coded(X, type(self).__name__).matrix
        return matrix.toarray() if sparse.issparse(matrix) else matrix.copy()

    def _classify(self, features: Features, matrix: Floats, codes: NDArray[Any]) -> Run:
        table = Table(features.names, matrix)
        label = table.add("y", np.where(codes < 0, np.nan, codes), missing=True)
        columns = {"label": label, "categorical": [features.names[j] for j in features.levels]}
        model = {name: getattr(self, name) for name in ("likelihood", "gamma", "tau", "alpha", "modes", "label_noise")}
        return self._sample("classify", table, {**columns, **model, "neighbours": self.n_neighbors})

    def _probabilities(self, run: Run) -> Floats:
        return np.array([[node["probabilities"][str(k)] for k in range(len(self.classes_))] for node in run.result["nodes"]])
