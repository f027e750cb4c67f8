"""From arrays, data frames and sparse matrices to named columns of numbers, in the same way for a fit and for its new rows."""
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.utils import check_array

from ._table import Floats, Table

# Indicators are written as a sparse matrix if the table has more cells than this.
MOST_DENSE_CELLS = 4e6


@dataclass
class Features:
    """X's columns. Those of a data frame that hold text or categories have levels, by their place."""

    names: list[str]
    named: bool
    levels: dict[int, list[Any]]

    @staticmethod
    def learn(X: Any) -> "Features":
        if not isinstance(X, pd.DataFrame):
            return Features([f"x{j}" for j in range(numbers(X, fewest_rows=2).shape[1])], False, {})
        named = all(isinstance(name, str) for name in X.columns)
        columns = [X.iloc[:, j] for j in range(X.shape[1])]
        levels = {
            j: list(column.astype("category").cat.remove_unused_categories().cat.categories)
            for j, column in enumerate(columns)
            if pd.api.types.infer_dtype(column) in ("categorical", "string", "mixed", "mixed-integer")
        }
        for j, own in levels.items():
            if columns[j].dtype != "category" and len(own) > max(12, len(X) / 2):
                raise ValueError(
                    f"Column '{X.columns[j]}' holds text, with {len(own)} different values in {len(X)} rows. "
                    "Make it numbers, leave it out, or give it the dtype category."
                )
        return Features(list(X.columns) if named else [f"x{j}" for j in range(X.shape[1])], named, levels)

    def coded(self, X: Any, owner: str) -> Table:
        """A column for each of X's, with each level as its place."""
        if isinstance(X, pd.DataFrame) and self.named and list(X.columns) != self.names:
            odd = [name for name in (*self.names, *X.columns) if (name in X.columns) != (name in self.names)]
            cause = f"These are in only one of them: {odd[:5]}." if odd else "They are in another order."
            raise ValueError(f"The feature names should match those that were passed during fit. {cause}")
        if self.levels:
            frame = pd.DataFrame(X)
            self.check_width(frame, owner)
            X = np.column_stack([self.codes(j, frame.iloc[:, j]) for j in range(frame.shape[1])])
        matrix = numbers(X)
        self.check_width(matrix, owner)
        return Table(self.names, matrix)

    def expanded(self, X: Any, owner: str, intercept: bool) -> Table:
        """With an indicator for each level but the first. Without an intercept, the first such column keeps them all."""
        table = self.coded(X, owner)
        if not self.levels:
            return table
        blocks = []
        for j, column in enumerate(table.matrix.T):
            if j in self.levels:
                indicators = sparse.identity(len(self.levels[j]), format="csr")[column.astype(int)]
                blocks.append(indicators[:, self.first_level(j, intercept):])
            else:
                blocks.append(sparse.csc_matrix(column[:, None]))
        matrix = sparse.hstack(blocks, format="csc")
        names = [name for j in range(len(self.names)) for name in self.columns_of(j, intercept)]
        return Table(names, matrix if matrix.shape[0] * matrix.shape[1] > MOST_DENSE_CELLS else matrix.toarray())

    def columns_of(self, feature: int | str, intercept: bool) -> list[str]:
        """The names that a feature has once it is expanded."""
        if feature not in (self.names if isinstance(feature, str) else range(len(self.names))):
            raise ValueError(f"X has no column {feature!r}.")
        j = self.names.index(feature) if isinstance(feature, str) else feature
        if j not in self.levels:
            return [self.names[j]]
        return [f"{self.names[j]}={level}" for level in self.levels[j][self.first_level(j, intercept):]]

    def first_level(self, j: int, intercept: bool) -> int:
        return 1 if intercept or j != min(self.levels) else 0

    def codes(self, j: int, column: pd.Series) -> Floats:
        if j not in self.levels:
            return numbers(column.to_frame())[:, 0]
        codes = pd.Index(self.levels[j]).get_indexer(column)
        if (codes < 0).any():
            row = np.flatnonzero(codes < 0)[0]
            raise ValueError(f"X, row {row}, column '{self.names[j]}': {column.iloc[row]!r} is missing, or a level that the fit never saw.")
        return codes.astype(np.float64)

    def check_width(self, X: Any, owner: str) -> None:
        if X.shape[1] != len(self.names):
            raise ValueError(f"X has {X.shape[1]} features, but {owner} is expecting {len(self.names)} features as input.")


def numbers(X: Any, fewest_rows: int = 1) -> Any:
    return check_array(X, accept_sparse="csc", dtype=np.float64, ensure_min_samples=fewest_rows, input_name="X")
