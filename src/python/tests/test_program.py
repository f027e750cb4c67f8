"""Finding the program, and what becomes of its messages and of an interrupt."""
import os
import signal
import subprocess
import sys

import pytest
from sklearn.exceptions import ConvergenceWarning

from gpubridge import BridgeRegressor, GpuBridgeError, InputError, find_program
from gpubridge._program import stop


def stand_in(path, script):
    path.write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)
    return str(path)


def test_the_variable_comes_before_the_path(tmp_path, monkeypatch):
    monkeypatch.delenv("GPUBRIDGE", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(GpuBridgeError, match="not found.*scripts/publish"):
        find_program()
    later = stand_in(tmp_path / "gpubridge", "echo 1.0.0+abc")
    assert find_program() == later
    monkeypatch.setenv("GPUBRIDGE", stand_in(tmp_path / "old", "echo 0.1.0"))
    with pytest.raises(GpuBridgeError, match="version 0.1.0.*needs 0.2.*scripts/publish"):
        find_program()
    monkeypatch.setenv("GPUBRIDGE", str(tmp_path / "absent"))
    with pytest.raises(GpuBridgeError, match="GPUBRIDGE is"):
        find_program()


def test_a_crash_is_an_error_with_what_was_said(prostate, tmp_path, monkeypatch):
    monkeypatch.setenv("GPUBRIDGE", stand_in(tmp_path / "crash", '[ "$1" = --version ] && echo 0.2.0 && exit; echo Ouch >&2; exit 134'))
    with pytest.raises(GpuBridgeError, match="status 134.\nOuch"):
        BridgeRegressor().fit(*prostate)


def test_errors_name_their_cause_and_row(prostate):
    with pytest.raises(InputError, match="--q"):
        BridgeRegressor(q=3).fit(*prostate)
    with pytest.raises(InputError, match="row 0, column 'y'"):
        BridgeRegressor(family="poisson").fit(*prostate)
    with pytest.raises(InputError, match="--no-such"):
        BridgeRegressor(options={"no_such": 1}).fit(*prostate)


def test_a_failure_to_converge_is_a_warning(prostate):
    with pytest.warns(ConvergenceWarning, match="not converged") as caught:
        model = BridgeRegressor(chains=4, draws=10, random_state=1).fit(*prostate)
    assert not model.converged_ and caught[0].filename == __file__


def test_progress_shows_and_an_interrupt_ends_the_child(tmp_path):
    script = (
        "import gpubridge, numpy, signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
        "X = numpy.random.default_rng(1).normal(size=(50, 5)); "
        "gpubridge.BridgeRegressor(verbose=True, chains=32, options={'warmup': 10**8}).fit(X[:, 1:], X[:, 0])"
    )
    with subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE, env={**os.environ, "TMPDIR": str(tmp_path)}) as parent:
        seen = b""
        while b"warm-up " not in seen:
            seen += (more := parent.stderr.read1())
            assert more, seen
        child = int(subprocess.run(["pgrep", "-P", str(parent.pid)], capture_output=True, check=True).stdout)
        parent.send_signal(signal.SIGINT)
        assert b"KeyboardInterrupt" in parent.communicate(timeout=60)[1]
    with pytest.raises(ProcessLookupError):
        os.kill(child, 0)
    assert not list(tmp_path.glob("gpubridge*"))


def test_a_program_that_takes_no_signal_is_asked_to_stop_through_its_input(tmp_path):
    program = stand_in(tmp_path / "deaf", "trap '' TERM; echo ready; read line; exit 130")
    with subprocess.Popen([program], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as child:
        assert child.stdout.readline() == "ready\n"
        stop(child)
    assert child.returncode == 130
