"""A worker's part of a study: it makes data sets, runs the rivals, and hands both to the program."""
import copy
import itertools
import math
import tempfile
import time
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ._features import Features
from ._many import listed_fit, write_json
from ._program import GpuBridgeError, call
from ._regression import Regression

Generator = Callable[[dict[str, Any], int], Mapping[str, Any]]
Rival = Callable[[dict[str, Any]], Any]

# What a kill can lose, in seconds.
LONGEST_UNSAVED = 30


@dataclass
class Study:
    design: Mapping[str, Any]
    cells: list[dict[str, Any]]
    generate: Generator
    methods: list[Regression | Rival]
    flags: list[str]

    def run(self, fits: Any) -> None:
        """Each row of fits has a point, a replicate, its seed and a method."""
        sets = [(key, [row[3] for row in rows]) for key, rows in itertools.groupby(fits.tolist(), lambda row: row[:3])][::-1]
        state = np.random.get_state()
        try:
            while sets:
                with tempfile.TemporaryDirectory(prefix="gpubridge") as scratch:
                    entries: list[dict[str, Any]] = []
                    since = time.monotonic()
                    while sets and time.monotonic() - since < LONGEST_UNSAVED:
                        (point, replicate, seed), methods = sets.pop()
                        entries += self.entries(point, replicate, seed, methods, scratch)
                    listing = write_json({"fits": entries}, Path(scratch, "list.json"))
                    call(["supply", write_json(self.design, Path(scratch, "design.json")), f"--fits={listing}", *self.flags], False)
        finally:
            np.random.set_state(state)

    def entries(self, point: int, replicate: int, seed: int, methods: list[int], scratch: str) -> list[dict[str, Any]]:
        """One data set's entries in the list, for those of the methods that lack it."""
        np.random.seed(seed)
        try:
            data = self.generate(dict(self.cells[point]), seed)
            if not isinstance(data, Mapping) or not {"X", "y", "truth"} <= data.keys():
                raise TypeError("generate must return a dict of X, y and truth.")
            columns = column_names(data["X"])
            truth = coefficients(data["truth"], columns, "truth")
            if None in truth.values():
                raise ValueError("The truth must be finite.")
        except Exception as error:
            raise GpuBridgeError(f"With the cell {self.cells[point]} and the seed {seed}: {error}") from error
        found = []
        for k in methods:
            method, stem = self.methods[k], Path(scratch, f"{point}-{replicate}-{k}")
            try:
                own = model_members(method, data, stem) if isinstance(method, Regression) else rival_members(method, data, columns, seed)
            except Exception as error:
                if isinstance(method, Regression) and isinstance(error, (OSError, MemoryError)):
                    raise
                own = {"error": f"{type(error).__name__}: {error}"}
            found.append({"point": point, "replicate": replicate, "method": k, "truth": truth, **own})
        return found


def column_names(X: Any) -> list[str]:
    """As our fits call them, where X has no categories."""
    return Features.learn(X).names if hasattr(X, "columns") else [f"x{j}" for j in range(np.shape(X)[1])]


def finite(values: Any) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in np.asarray(values, dtype=float).ravel().tolist()]


def coefficients(values: Any, columns: list[str], what: str) -> dict[str, float | None]:
    """Without names there is one number for each column, and perhaps an intercept before them."""
    if isinstance(values, Mapping) or (isinstance(values, pd.Series) and not isinstance(values.index, pd.RangeIndex)):
        return dict(zip(map(str, values.keys()), finite([value for _, value in values.items()])))
    numbers = finite(values)
    if len(numbers) - len(columns) not in (0, 1):
        raise ValueError(f"{what} has {len(numbers)} numbers without names, but X has {len(columns)} columns.")
    return dict(zip(["intercept", *columns][-len(numbers):], numbers))


def model_members(model: Regression, data: Mapping[str, Any], stem: Path) -> dict[str, Any]:
    members = listed_fit(model, {name: value for name, value in data.items() if name not in ("truth", "test", "extra")}, stem)
    return members if data.get("test") is None else members | {"test": listed_fit(model, data["test"], Path(f"{stem}t"))["table"]}


def rival_members(rival: Rival, data: Mapping[str, Any], columns: list[str], seed: int) -> dict[str, Any]:
    """It gets a copy of the data, and random numbers that are not the generator's and do not depend on the other rivals."""
    np.random.seed(seed + 2**31)
    given = copy.deepcopy(dict(data))
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        started = time.perf_counter()
        found = rival(given)
        members: dict[str, Any] = {"seconds": time.perf_counter() - started}
    found = found if isinstance(found, Mapping) and "estimate" in found else {"estimate": found}
    members["estimates"] = coefficients(found["estimate"], columns, "estimate")
    members |= {end: coefficients(found[end], columns, end) for end in ("lower", "upper") if found.get(end) is not None}
    if found.get("prediction") is not None:
        test = data.get("test") or {"y": []}
        members |= {"predictions": finite(found["prediction"]), "observed": finite(test["y"] if isinstance(test, Mapping) else test[1])}
    return members | ({"warning": " ".join(dict.fromkeys(str(own.message) for own in said))} if said else {})
