"""The one way from the types of NumPy and of data frames to numbers. It knows each type that it accepts, and refuses the rest by name."""
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ._table import Floats

NUMBERS, LEVELS, DATES, ZONED, DURATIONS = "numbers", "text or categories", "dates", "dates with a time zone", "durations"
TIMES = (DATES, ZONED, DURATIONS)

# By the names of pandas's infer_dtype.
KINDS = {
    **dict.fromkeys(("floating", "integer", "integer-na", "mixed-integer-float", "decimal", "boolean", "empty"), NUMBERS),
    **dict.fromkeys(("categorical", "string", "mixed", "mixed-integer"), LEVELS),
    **dict.fromkeys(("datetime64", "datetime", "date"), DATES),
    **dict.fromkeys(("timedelta64", "timedelta"), DURATIONS),
}


def as_pandas(X: Any) -> Any:
    """Any library's frame or column as pandas's, and an array of times as a frame. Other values stay as they are, with NaN for masks."""
    if isinstance(X, np.ma.MaskedArray) and np.ma.is_masked(X):
        return np.ma.filled(X.astype(float), np.nan)
    if isinstance(X, np.ndarray):
        return pd.DataFrame(X) if X.ndim == 2 and X.dtype.kind in "Mm" else X
    if isinstance(X, (pd.DataFrame, pd.Series, pd.Index)) or not any(hasattr(X, mark) for mark in ("columns", "__arrow_c_stream__")):
        return X

    import narwhals

    def converted(series: Any) -> pd.Series:
        if series.dtype in (narwhals.Categorical, narwhals.Enum):
            values = series.to_list()
            ordered = series.dtype == narwhals.Enum
            return pd.Series(pd.Categorical(values, series.cat.get_categories().to_list() if ordered else None))
        plain = series.dtype.is_float() or series.dtype.is_integer()
        return pd.Series(series.to_numpy() if plain else series.to_list())

    own = narwhals.from_native(X, eager_only=True, allow_series=True)
    return converted(own) if isinstance(own, narwhals.Series) else pd.DataFrame({name: converted(own[name]) for name in own.columns})


def kind_of(column: pd.Series, name: object) -> str:
    inferred = "categorical" if str(column.dtype).startswith("dictionary") else pd.api.types.infer_dtype(column)
    kind = {"M": DATES, "m": DURATIONS, "f": NUMBERS, "i": NUMBERS, "u": NUMBERS, "b": NUMBERS}.get(column.dtype.kind, KINDS.get(inferred))
    if kind is None or (inferred.startswith("mixed") and not all(map(pd.api.types.is_scalar, column))):
        raise ValueError(f"Column '{name}' holds values of the type {inferred} ({column.dtype}). Make it numbers, text or times.")
    return ZONED if kind == DATES and any(getattr(value, "tzinfo", None) for value in column.dropna().head(1)) else kind


def as_numbers(column: pd.Series, name: object, kind: str) -> Floats:
    """Dates are days since 1970 in UTC, and durations are days, whatever their units."""
    if kind in TIMES:
        spans = pd.to_timedelta(column) if kind == DURATIONS else pd.to_datetime(column, utc=True) - pd.Timestamp(0, unit="s", tz="UTC")
        column = spans.dt.total_seconds() / 86400
    try:
        return np.asarray(column.to_numpy(dtype=np.float64, na_value=np.nan) if column.hasnans else column.to_numpy(dtype=np.float64))
    except (TypeError, ValueError) as error:
        raise ValueError(f"Column '{name}' must hold numbers: {error}") from error


def as_vector(values: Any, name: str) -> Any:
    """A response, weights or the like, with any times as days."""
    values = as_pandas(values)
    column = values.iloc[:, 0] if isinstance(values, pd.DataFrame) and values.shape[1] == 1 else values
    if not isinstance(column, (pd.Series, pd.Index, list, np.ndarray)) or np.ndim(column) != 1:
        return values
    kind = kind_of(column := pd.Series(column), name) if getattr(column, "dtype", np.dtype(object)).kind in "MmO" else NUMBERS
    return as_numbers(column, name, kind) if kind in TIMES else values


def check_order(X: Any, others: Mapping[str, Any]) -> None:
    """Rows are matched by place. That is refused where the labels of two indexes are mostly the same, and yet do not line up."""
    def counts(index: pd.Index) -> bool:
        return bool(index.dtype.kind in "iu" and index.is_monotonic_increasing)

    indexed = [(name, own.index) for name, own in {"X": X, **others}.items() if isinstance(own, (pd.DataFrame, pd.Series))]
    for name, index in indexed[1:]:
        first_name, first = indexed[0]
        if len(index) == len(first) and not index.equals(first) and not (counts(first) and counts(index)):
            if 2 * len(set(index) & set(first)) > len(first):
                raise ValueError(
                    f"The indexes of {first_name} and {name} have their labels in different places. "
                    f"Put them in the same order, or give {name}.to_numpy() to match the rows by place."
                )
