"""From arrays, data frames and sparse matrices to named columns of numbers, in the same way for a fit and for its new rows."""
import re
from collections.abc import Sequence
from dataclasses import dataclass
from inspect import signature
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.utils import check_array

from ._columns import LEVELS, NUMBERS, TIMES, as_numbers, as_pandas, kind_of
from ._program import warn
from ._table import Floats, Table

# Indicators are written as a sparse matrix if the table has more cells than this.
MOST_DENSE_CELLS = 4e6


@dataclass
class Features:
    """X's columns. Those of a data frame that hold text or categories have levels, by their place."""

    names: list[str]
    named: bool
    levels: dict[int, list[Any]]

    # What each column held. A fit of release 0.2 does not know.
    kinds: list[str] | None = None

    # Whether the program fills in missing numbers.
    gaps: bool = False

    # The places of the columns with levels that get an indicator for each, and of those that are passed on as groups.
    whole: tuple[int, ...] = ()
    grouped: tuple[int, ...] = ()

    @staticmethod
    def learn(X: Any, gaps: bool = False, groups: Sequence[int | str] = ()) -> "Features":
        X = as_pandas(X)
        if not isinstance(X, pd.DataFrame):
            width = numbers(X, gaps, fewest_rows=2).shape[1]
            return Features([f"x{j}" for j in range(width)], False, {}, [NUMBERS] * width, gaps)
        named = all(isinstance(name, str) for name in X.columns)
        columns = [column for _, column in X.items()]
        kinds = [kind_of(column, column.name) for column in columns]
        names = list(X.columns) if named else [f"x{j}" for j in range(X.shape[1])]
        mentioned = {name for entry in groups for name in grouping_names(entry, names)}
        grouped = tuple(j for j, name in enumerate(names) if name in mentioned and kinds[j] == LEVELS)
        levels = {
            j: list(column.astype("category").cat.remove_unused_categories().cat.categories)
            for j, column in enumerate(columns)
            if kinds[j] == LEVELS and j not in grouped
        }
        for j, own in levels.items():
            if columns[j].dtype != "category" and len(own) > max(12, len(X) / 2):
                raise ValueError(
                    f"Column '{X.columns[j]}' holds text, with {len(own)} different values in {len(X)} rows. "
                    "Make it numbers, leave it out, or give it the dtype category."
                )
        return Features(names, named, levels, kinds, gaps, grouped=grouped)

    def coded(self, X: Any, owner: str) -> Table:
        """A column for each of X's, with each level as its place."""
        X = as_pandas(X)
        self.check_names(X, owner)
        plain = not isinstance(X, pd.DataFrame) or all(isinstance(dtype, np.dtype) and dtype.kind in "fiub" for dtype in X.dtypes)
        if self.levels or not plain or set(self.kinds or []) - {NUMBERS}:
            frame = pd.DataFrame(X)
            self.check_width(frame, owner)
            X = np.column_stack([self.codes(j, column) for j, (_, column) in enumerate(frame.items())])
        matrix = numbers(X, self.gaps)
        self.check_width(matrix, owner)
        return Table(self.names, matrix)

    def expanded(self, X: Any, owner: str, intercept: bool) -> Table:
        """With an indicator for each level but the first. Without an intercept, the first such column keeps them all."""
        table = self.coded(X, owner)
        if not (self.levels or self.grouped):
            return table
        blocks = []
        for j, column in enumerate(table.matrix.T):
            if j in self.levels:
                indicators = sparse.identity(len(self.levels[j]), format="csr")[column.astype(int)]
                blocks.append(indicators[:, self.first_level(j, intercept):])
            else:
                blocks.append(sparse.csc_matrix(column[:, None])[:, :int(j not in self.grouped)])
        matrix = sparse.hstack(blocks, format="csc")
        names = [name for j in range(len(self.names)) for name in self.columns_of(j, intercept)]
        whole = Table(names, matrix if matrix.shape[0] * matrix.shape[1] > MOST_DENSE_CELLS else matrix.toarray())
        whole.terms = {name: self.names[j] for j in self.levels for name in self.columns_of(j, intercept)}
        for j in self.grouped:
            whole.others[self.names[j]] = table.matrix[:, j]
            whole.levels[self.names[j]] = [str(label) for label in pd.Categorical(pd.DataFrame(as_pandas(X)).iloc[:, j]).categories]
        return whole

    def name_of(self, feature: int | str) -> str:
        """Text may be more than a name, as in a range or a nested group, and is left for the program to check."""
        if not isinstance(feature, str) and feature not in range(len(self.names)):
            raise ValueError(f"X has no column {feature!r}.")
        return feature if isinstance(feature, str) else self.names[feature]

    def columns_of(self, feature: int | str, intercept: bool) -> list[str]:
        """The names that a feature has once it is expanded."""
        if feature not in (self.names if isinstance(feature, str) else range(len(self.names))):
            raise ValueError(f"X has no column {feature!r}.")
        j = self.names.index(feature) if isinstance(feature, str) else feature
        if j not in self.levels:
            return [] if j in self.grouped else [self.names[j]]
        return [f"{self.names[j]}={level}" for level in self.levels[j][self.first_level(j, intercept):]]

    def first_level(self, j: int, intercept: bool) -> int:
        return 0 if j in self.whole or (not intercept and j == min(self.levels)) else 1

    def codes(self, j: int, column: pd.Series) -> Floats:
        if j not in self.levels and j not in self.grouped:
            return self.values(j, column)
        codes = pd.Categorical(column).codes if j in self.grouped else pd.Index(self.levels[j]).get_indexer(column)
        if (codes < 0).any():
            row = np.flatnonzero(codes < 0)[0]
            raise ValueError(f"X, row {row}, column '{self.names[j]}': {column.iloc[row]!r} is missing, or a level that the fit never saw.")
        return codes.astype(np.float64)

    def values(self, j: int, column: pd.Series) -> Floats:
        name, kind = self.names[j], kind_of(column, self.names[j])
        if self.kinds is None and kind in TIMES:
            warn(f"An earlier release made this fit, and did not keep the unit of '{name}'. Give it in the same unit, or fit again.")
            return numbers(column.to_frame())[:, 0]
        held = self.kinds[j] if self.kinds else NUMBERS
        if kind != held and (kind in TIMES or held in TIMES) and column.notna().any():
            raise ValueError(f"Column '{name}' holds {kind}, but held {held} in the fit.")
        return as_numbers(column, name, kind)

    def check_names(self, X: Any, owner: str) -> None:
        """In the words that scikit-learn's checks and its users' filters look for."""
        named = isinstance(X, pd.DataFrame) and all(isinstance(name, str) for name in X.columns)
        if named and not self.named:
            warn(f"X has feature names, but {owner} was fitted without feature names", UserWarning)
        elif self.named and not named:
            warn(f"X does not have valid feature names, but {owner} was fitted with feature names", UserWarning)
        elif named and list(X.columns) != self.names:
            now, then = set(X.columns), set(self.names)
            odd = {"unseen at fit time": now - then, "seen at fit time, yet now missing": then - now}
            causes = [f"Feature names {how}:\n{bulleted(sorted(names))}" for how, names in odd.items() if names]
            cause = "".join(causes) or "Feature names must be in the same order as they were in fit.\n"
            raise ValueError(f"The feature names should match those that were passed during fit.\n{cause}")

    def check_width(self, X: Any, owner: str) -> None:
        if X.shape[1] != len(self.names):
            raise ValueError(f"X has {X.shape[1]} features, but {owner} is expecting {len(self.names)} features as input.")


def bulleted(names: list[str], most: int = 5) -> str:
    return "".join(f"- {name}\n" for name in [*names[:most], *(["..."] if len(names) > most else [])])


def grouping_names(entry: int | str, names: list[str]) -> list[str]:
    """The columns that an entry of groups may name."""
    if not isinstance(entry, str):
        return names[entry:entry + 1]
    return [entry, entry.rpartition("|")[2], *re.split("[|:/,]", entry)]


def numbers(X: Any, gaps: bool = False, fewest_rows: int = 1) -> Any:
    # scikit-learn 1.6 renamed this argument.
    finite = "ensure_all_finite" if "ensure_all_finite" in signature(check_array).parameters else "force_all_finite"
    checks: dict[str, Any] = {finite: "allow-nan" if gaps else True, "ensure_min_samples": fewest_rows}
    return check_array(X, accept_sparse="csc", dtype=np.float64, **checks, input_name="X")
