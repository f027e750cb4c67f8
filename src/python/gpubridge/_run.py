"""A finished run, and the commands that read one."""
import json
import os
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from ._program import InputError, call, flags, warn
from ._table import Table

if TYPE_CHECKING:
    import xarray


@dataclass
class Run:
    """Holds its folder's files, so that it can be copied and pickled like any value; or just the path, if the user chose a folder."""

    result: dict[str, Any]
    files: dict[str, bytes]
    folder: str | None

    @staticmethod
    def make(command: str, table: Table, options: Mapping[str, Any], verbose: bool | None) -> "Run":
        with tempfile.TemporaryDirectory(prefix="gpubridge") as scratch:
            own = None if options.get("out") is None else os.path.abspath(options["out"])
            place = {"out": own} if own else {"out": Path(scratch, "run"), "no_report": True}
            output, said = call([command, table.write(scratch), "--json", *flags({**options, **place})], verbose)
            files = {file.name: file.read_bytes() for file in Path(scratch).glob("run/*") if file.name != "checkpoint.bin"}
        run = Run(json.loads(output), files, own)
        if not run.result["converged"]:
            warn(f"The chains have not converged: do not use these numbers. {said.pop(0)}", ConvergenceWarning)
        for message in said:
            # With an estimator, the rows to classify may come later.
            if not message.startswith("Every row has a label"):
                warn(message)
        return run

    @contextmanager
    def opened(self) -> Iterator[tuple[str, str]]:
        """The run's folder, and a scratch folder."""
        if self.folder and self.is_replaced(Path(self.folder, "summary.json")):
            raise InputError(f"{self.folder} now holds another run than this one. Fit again, with a folder of its own.")
        with tempfile.TemporaryDirectory(prefix="gpubridge") as scratch:
            folder = Path(self.folder or Path(scratch, "run"))
            for name, content in self.files.items():
                folder.mkdir(exist_ok=True)
                (folder / Path(name).name).write_bytes(content)
            yield str(folder), scratch

    def is_replaced(self, summary: Path) -> bool:
        """The program names a summary that is missing or damaged."""
        def figures(result: dict[str, Any]) -> list[Any]:
            return [result["parameters"], result.get("nodes"), result["settings"]["seed"]]

        try:
            return figures(json.loads(summary.read_bytes())) != figures(self.result)
        except (OSError, ValueError, KeyError):
            return False

    def ask(self, command: str, options: Mapping[str, Any], table: Table | None = None, verbose: bool | None = False) -> str:
        with self.opened() as (folder, scratch):
            output, said = call([command, folder, *([table.write(scratch)] if table else []), *flags(options)], verbose)
        for message in said:
            warn(message)
        return output

    def group(self, name: str) -> "xarray.Dataset":
        """One of ArviZ's groups. The program writes each array as one plain chunk."""
        import xarray

        with tempfile.TemporaryDirectory(prefix="gpubridge") as scratch:
            folder = Path(scratch, "export")
            self.ask("export", {"format": "arviz", "groups": name, "to": folder})
            metadata = json.loads((folder / ".zmetadata").read_bytes())["metadata"]
            arrays = {}
            for path in (key.removesuffix("/.zarray") for key in metadata if key.endswith("/.zarray")):
                layout, attributes = metadata[f"{path}/.zarray"], metadata[f"{path}/.zattrs"]
                values = np.fromfile(folder / path / ".".join("0" for _ in layout["shape"]), layout["dtype"]).reshape(layout["shape"])
                title = attributes["long_name"]
                arrays[title if title not in arrays else Path(path).name] = (attributes["_ARRAY_DIMENSIONS"], values)
        if not arrays:
            raise ValueError(f"This run has no group '{name}'.")
        return xarray.Dataset(arrays, attrs={"inference_library": "GpuBridge"})
