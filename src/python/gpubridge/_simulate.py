"""A study of the user's own data and rivals. The program says what is missing, and joblib's workers supply that in chunks."""
import functools
import inspect
import itertools
import json
import math
import numbers
import os
import tempfile
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import joblib
import numpy as np
import pandas as pd

from ._chunk import Generator, Rival, Study
from ._many import read_csv, write_json
from ._program import GpuBridgeError, InputError, call, flags, warn
from ._regression import Regression

# A chunk of this many data sets repays the program's start.
LARGEST_CHUNK = 1000


def simulate(
    generate: Generator, grid: Mapping[str, Sequence[Any]] | pd.DataFrame | None = None, models: Mapping[str, Regression] | None = None,
    rivals: Mapping[str, Rival] | None = None, *, replicates: int = 100, seed: int = 1, out: "str | os.PathLike[str] | None" = None,
    estimates: bool = False, overwrite: bool = False, n_jobs: int | None = None, chunk: int | None = None, device: str | None = None,
    threads: int | None = None, verbose: int = 0
) -> pd.DataFrame:
    """Runs a simulation study, and returns a row for each cell and method. study_table reads its other tables.

    generate(cell, seed) returns a dict of X, y and truth, and perhaps of other arguments of fit, of test as a dict of fresh X and y, and of
    extra for the rivals. truth has a number for each column, or is a dict by name. A grid that is a dict of lists is crossed.

    models are estimators by name. rivals are functions of that dict, which return their estimates as truth has them; or a dict of estimate,
    and perhaps lower and upper for 90% intervals, and prediction for the test rows. A rival's error is recorded for that fit.

    With out, the same call resumes the study, or enlarges it. n_jobs and joblib's back end say where chunks of data sets run, and verbose
    is joblib's. Neither they nor chunk change the results.
    """
    models, rivals = models or {}, rivals or {}
    if not all(isinstance(model, Regression) for model in models.values()) or not all(map(callable, [generate, *rivals.values()])):
        raise TypeError("models must be GpuBridge's regressions, and generate and the rivals functions.")
    if not (models or rivals) or models.keys() & rivals.keys():
        raise ValueError("A study needs a model or a rival, and each a name of its own.")
    if chunk is not None and chunk < 1:
        raise ValueError("chunk must be at least 1.")
    cells = grid_cells(grid)
    methods: dict[str, Regression | Rival] = dict([*models.items(), *rivals.items()])
    design = {
        "seed": int(seed), "replicates": int(replicates), "estimates": bool(estimates), "generator": definition(generate),
        "points": [{str(name): label(value) for name, value in cell.items()} for cell in cells],
        "methods": [{"name": str(name), "definition": definition(method)} for name, method in methods.items()],
    }
    folder = os.path.abspath(tempfile.mkdtemp(prefix="study") if out is None else out)
    lacking = ask(design, folder, overwrite)
    if lacking["point"]:
        workers = joblib.effective_n_jobs(n_jobs)
        threads = threads or (None if workers == 1 else max(joblib.cpu_count() // workers, 1))
        study = Study(design, cells, generate, list(methods.values()), flags({"out": folder, "device": device, "threads": threads}))
        joblib.Parallel(n_jobs=n_jobs, batch_size=1, verbose=verbose)(map(joblib.delayed(study.run), chunks(lacking, workers, chunk)))
        lacking = ask(design, folder, False)
    if lacking["point"]:
        raise GpuBridgeError(f"{len(lacking['point'])} fits are not in {folder}. Every worker must see that same folder.")
    if lacking["unsound"]:
        warn(f"{lacking['unsound']} fits failed or did not converge. study_table(study, 'results') gives each one's message.")
    return study_table(folder, "summary")


def study_table(
    study: "pd.DataFrame | str | os.PathLike[str]", name: Literal["results", "summary", "differences", "estimates", "ranks"] = "results"
) -> pd.DataFrame:
    """One of the tables of a complete study, given as what simulate returned or as its folder. That is in attrs["folder"]."""
    folder = study.attrs["folder"] if isinstance(study, pd.DataFrame) else os.fspath(study)
    path = Path(folder, f"{name}.csv")
    if not path.exists():
        raise InputError(f"There is no {path}. The study must be complete, and has estimates only if it was told to keep them.")
    table = read_csv(path, ["method", "name", "message"])
    table.attrs["folder"] = folder
    return table


def grid_cells(grid: Mapping[str, Sequence[Any]] | pd.DataFrame | None) -> list[dict[Any, Any]]:
    if isinstance(grid, pd.DataFrame):
        return list(grid.to_dict("records"))
    axes = [[values] if np.ndim(values) == 0 else values for values in (grid or {}).values()]
    return [dict(zip(grid or {}, values)) for values in itertools.product(*axes)]


def label(value: Any) -> str:
    if isinstance(value, (bool, np.bool_)):
        return str(value).lower()
    if not isinstance(value, (str, numbers.Real)):
        raise TypeError(f"Each of the grid's values must be one number or text, not {value!r}.")
    return value if isinstance(value, str) else f"{float(value):.15g}"


def definition(method: Any) -> str:
    """Code is known by its text, so that a changed function cannot continue a study. What it calls or reads is not seen."""
    if isinstance(method, Regression):
        defaults = type(method)().get_params() | {name: getattr(method, name) for name in ("device", "n_jobs", "random_state", "verbose")}
        own = {name: value for name, value in method.get_params().items() if repr(value) != repr(defaults[name])}
        return type(method).__name__ + json.dumps(own, sort_keys=True, default=lambda value: repr(np.asarray(value).tolist()))
    if isinstance(method, functools.partial):
        plain = [value for value in (*method.args, *method.keywords.values()) if isinstance(value, (str, numbers.Real))]
        return definition(method.func) + repr(plain)

    # A lambda's source is the whole of its line, which may be the call that gives the replicates.
    code = getattr(method, "__code__", None)
    if code is not None and code.co_name == "<lambda>":
        return repr((code.co_names, [value for value in code.co_consts if not inspect.iscode(value)]))
    try:
        return textwrap.dedent(inspect.getsource(method))
    except (OSError, TypeError):
        return str(getattr(method, "__qualname__", type(method).__qualname__))


def ask(design: Mapping[str, Any], folder: str, overwrite: bool) -> Any:
    with tempfile.TemporaryDirectory(prefix="gpubridge") as scratch:
        file = write_json(design, Path(scratch, "design.json"))
        return json.loads(call(["supply", file, *flags({"out": folder, "overwrite": overwrite})], None)[0])


def chunks(lacking: Mapping[str, list[int]], workers: int, size: int | None) -> list[Any]:
    """Rows of point, replicate, seed and method. The data sets are dealt out in turn, so that each chunk has its share of slow cells."""
    fits = np.column_stack([lacking[name] for name in ("point", "replicate", "seed", "method")])
    sets = np.cumsum(np.append(False, np.diff(fits[:, :2], axis=0).any(axis=1)))
    count = int(sets[-1]) + 1
    pieces = min(count, workers * math.ceil(count / workers / LARGEST_CHUNK) if size is None else math.ceil(count / size))
    return [fits[sets % pieces == k] for k in range(pieces)]
