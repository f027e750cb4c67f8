"""Finds the program, runs it, and turns what it says into progress, warnings and errors."""
import contextlib
import functools
import inspect
import numbers
import os
import re
import shutil
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

OLDEST_PROGRAM = (0, 2)
HOW_TO_GET = (
    "In a clone of GpuBridge, `bash scripts/publish` builds it as one file that needs no .NET, and a wheel that holds it. "
    "Install that wheel; or put the file on the PATH, or its path in the environment variable GPUBRIDGE."
)

# These flags take LO:HI, and those are repeated for each value. All others take A,B.
RANGES = ("q-prior", "tau", "alpha", "modes", "overlap")
REPEATED = ("unpenalized", "categorical", "group", "smooth", "fused", "trend", "classes", "parameter", "second", "only")

BAD_INPUT, INTERRUPTED = 2, 130
SECONDS_TO_STOP = 3


class GpuBridgeError(RuntimeError):
    """The program is absent or has failed."""


class InputError(GpuBridgeError, ValueError):
    """The program has refused the data or the options."""


class GpuBridgeWarning(UserWarning):
    """A warning of the program's."""


def find_program() -> str:
    """The path of the program: the variable GPUBRIDGE, the one that this package holds, or else gpubridge on the PATH.

    Raises GpuBridgeError if it is absent or too old.
    """
    given = os.environ.get("GPUBRIDGE")
    carried = os.path.join(os.path.dirname(__file__), "bin", "gpubridge.exe" if os.name == "nt" else "gpubridge")
    path = carried if not given and os.path.isfile(carried) else shutil.which(os.path.expanduser(given or "gpubridge"))
    if path is None:
        cause = f"GPUBRIDGE is '{given}', which is not a program." if given else "The gpubridge program was not found."
        raise GpuBridgeError(f"{cause} {HOW_TO_GET}")
    path = os.path.abspath(path)
    check_version(path, os.stat(path).st_mtime_ns)
    return path


@functools.cache
def check_version(path: str, modified: int) -> None:
    try:
        answer = subprocess.run([path, "--version"], stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace")
    except OSError as error:
        raise GpuBridgeError(f"{path} cannot be run: {error.strerror}. {HOW_TO_GET}") from error
    found = re.match(r"(\d+)\.(\d+)\.\d+", answer.stdout)
    if found is None:
        raise GpuBridgeError(f"{path} does not give its version. It says: {(answer.stderr or answer.stdout).strip()[:500]}\n{HOW_TO_GET}")
    if (int(found[1]), int(found[2])) < OLDEST_PROGRAM:
        raise GpuBridgeError(f"{path} is version {found[0]}, and this package needs {text(OLDEST_PROGRAM, '.')} or later. {HOW_TO_GET}")


def text(value: Any, separator: str = ",") -> str:
    if isinstance(value, (str, os.PathLike)):
        return os.fspath(value)
    if isinstance(value, numbers.Real):
        return str(value) if isinstance(value, numbers.Integral) else f"{float(value):.17g}"
    if isinstance(value, Iterable):
        return separator.join(text(item) for item in value)
    raise TypeError(f"An option is text, a number, or a list of them, not {value!r}.")


def flags(options: Mapping[str, Any]) -> list[str]:
    """True is a switch; None and False are left out."""
    words = []
    for key, value in options.items():
        name = key.replace("_", "-")
        if isinstance(value, (bool, np.bool_)):
            words += [f"--{name}"] if value else []
        elif value is not None:
            values = value if name in REPEATED and not isinstance(value, str) else [value]
            words += [f"--{name}={text(each, ':' if name in RANGES else ',')}" for each in values]
    return words


def warn(message: str, category: type[Warning] = GpuBridgeWarning) -> None:
    """Warns at the first caller outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def call(arguments: list[str], verbose: bool | None) -> tuple[str, list[str]]:
    """Returns the program's standard output and its warnings. Whatever ends the wait also ends the program."""
    shown = (sys.stderr.isatty() or "ipykernel" in sys.modules) if verbose is None else verbose
    command = [find_program(), *arguments, *(["--progress"] if shown else [])]
    with tempfile.TemporaryFile() as output:
        child = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=output, stderr=subprocess.PIPE, encoding="utf-8", errors="replace",
            env={**os.environ, "GPUBRIDGE_STOP_ON_INPUT": "1"}
        )
        with child:
            try:
                said = relay(child.stderr or [], quiet=verbose is False)
                status = child.wait()
            finally:
                stop(child)
        if status == INTERRUPTED:
            raise KeyboardInterrupt
        if status != 0:
            cause = " ".join(said["error"]) or "\n".join([f"The program ended with status {status}.", *said["note"][-20:]])
            raise (InputError if status == BAD_INPUT else GpuBridgeError)(cause)
        output.seek(0)
        return output.read().decode("utf-8"), said["warning"]


def relay(lines: Iterable[str], quiet: bool) -> dict[str, list[str]]:
    """Shows progress and notes as they come, and returns all lines by their kind."""
    said: dict[str, list[str]] = {"progress": [], "warning": [], "error": [], "note": []}
    drawn = ""

    def draw(line: str) -> str:
        if drawn or line:
            print(f"\r{line:<{len(drawn)}}\r", end="", file=sys.stderr, flush=True)
        return line

    for line in lines:
        kind, _, rest = line.rstrip().partition(": ")
        kind, rest = (kind, rest) if kind in said else ("note", line.rstrip())
        drawn = draw(rest if kind == "progress" else "")
        said[kind].append(rest)
        if kind == "note" and not quiet:
            print(rest, file=sys.stderr, flush=True)
    draw("")
    return said


def stop(child: "subprocess.Popen[str]") -> None:
    """A stored run gets a moment to reach its checkpoint. On Windows terminate() would kill it, so it is asked through its input."""
    if child.poll() is None and child.stdin is not None:
        with contextlib.suppress(OSError):
            os.write(child.stdin.fileno(), b"\n")
    if os.name != "nt":
        child.terminate()
    try:
        child.wait(SECONDS_TO_STOP)
    except subprocess.TimeoutExpired:
        pass
    finally:
        child.kill()
