"""The program's binary table."""
import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Floats = NDArray[np.float64]


@dataclass
class Table:
    """Named predictors, as an array or a sparse matrix, and the columns that have other roles."""

    names: list[str]
    matrix: Any
    others: dict[str, Floats] = field(default_factory=dict)

    # The labels of those that hold their places, and the feature that each indicator comes from.
    levels: dict[str, list[str]] = field(default_factory=dict)
    terms: dict[str, str] = field(default_factory=dict)
    source: str = "the data"

    def add(self, name: str, values: Any, missing: bool = False) -> str | None:
        """Adds a column unless the values are None, and returns the name that it got."""
        if values is None:
            return None
        column = np.asarray(values, dtype=np.float64)
        if column.shape != self.matrix.shape[:1]:
            raise ValueError(f"{name} has the shape {column.shape}, but X has {self.matrix.shape[0]} rows.")
        if not (missing or np.isfinite(column).all()):
            raise ValueError(f"{name} has NaN or infinity in row {np.flatnonzero(~np.isfinite(column))[0]}.")
        while name in self.names or name in self.others:
            name += "_"
        self.others[name] = column
        return name

    def write(self, folder: str) -> str:
        return self.write_as(Path(folder, "table.bin"))

    def write_as(self, path: Path) -> str:
        """Returns the file's path. The program's messages count its rows from zero."""
        rows, is_sparse = self.matrix.shape[0], sparse.issparse(self.matrix)
        cells = sparse.csc_matrix(self.matrix if is_sparse else (rows, 0), copy=True)
        cells.sum_duplicates()
        dense = list(self.others) + ([] if is_sparse else self.names)
        header = {"source": self.source, "rows": rows, "dense": dense, "sparse": self.names if is_sparse else []}
        header |= {"levels": self.levels, "terms": self.terms}
        blocks = [(np.arange(rows), "<i4"), *((column, "<f8") for column in self.others.values())]
        blocks += [] if is_sparse else [(self.matrix.T, "<f8")]
        blocks += [(cells.indptr, "<i4"), (cells.indices, "<i4"), (cells.data, "<f8")]
        with path.open("wb") as file:
            file.write(f"GpuBridge table 1\n{json.dumps(header)}\n".encode("ascii"))
            for values, kind in blocks:
                np.ascontiguousarray(values, dtype=kind).tofile(file)
        return str(path)
