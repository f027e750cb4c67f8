"""Many data sets in one call of the program."""
import io
import json
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ._program import call, flags, warn
from ._regression import Regression


def fit_many(model: Regression, sets: Mapping[Any, Any] | Iterable[Any], pool: bool = False) -> pd.DataFrame:
    """Fits a model to many data sets, which share launches, and returns a row for each fit and parameter with that fit's verdict.

    sets is a list or a dict. Each is (X, y), or a dict of the arguments of the model's fit. One failure does not stop the others. By
    default a fit has 16 chains, and stops at an effective size of 400. With pool they are imputations, whose posteriors are mixed into one.
    """
    with tempfile.TemporaryDirectory(prefix="gpubridge") as scratch:
        entries = []
        for place, (name, data) in enumerate(sets.items() if isinstance(sets, Mapping) else enumerate(sets)):
            try:
                entries.append({"name": str(name), **listed_fit(model, data, Path(scratch, str(place)))})
            except (ValueError, TypeError) as error:
                entries.append({"name": str(name), "error": str(error)})
        listing = write_json({"fits": entries}, Path(scratch, "list.json"))
        output, said = call(["fit", listing, *flags({"list": True, "pool": pool, **model._placement()})], model.verbose)
    for message in said:
        warn(message)
    return read_csv(io.StringIO(output), ["name", "message", *(["set"] if isinstance(sets, Mapping) else [])])


def listed_fit(model: Regression, data: Any, stem: Path) -> dict[str, Any]:
    """Writes a data set's table, and returns the members by which a list names its fit."""
    if not isinstance(data, Mapping) and not (isinstance(data, Sequence) and len(data) == 2):
        raise TypeError("A data set is (X, y), or a dict of the arguments of fit.")
    arguments = dict(data) if isinstance(data, Mapping) else {"X": data[0], "y": data[1]}
    table, options = model._listed(arguments, stem)
    return {"table": Path(table).name, "flags": flags(options)}


def write_json(members: Mapping[str, Any], path: Path) -> str:
    path.write_text(json.dumps({"format_version": 1, **members}, allow_nan=False), encoding="ascii")
    return str(path)


def read_csv(source: Any, text: list[str]) -> pd.DataFrame:
    """With every bit of its numbers, and text as it was before it was made safe for spreadsheets."""
    table = pd.read_csv(source, dtype=dict.fromkeys(text, object), float_precision="round_trip", keep_default_na=False, na_values=["NA"])
    for name in table.columns:
        if pd.api.types.infer_dtype(table[name]) == "string":
            table[name] = table[name].str.replace("^'([-=+@\t\r])", r"\1", regex=True)
    return table
