"""`python -m gpubridge` runs the program, so that a wheel gives the command line too."""
import os
import signal
import subprocess
import sys

from ._program import GpuBridgeError, find_program


def main() -> int | str:
    """The exit status, or why the program cannot run."""
    try:
        command = [find_program(), *sys.argv[1:]]
    except GpuBridgeError as error:
        return f"error: {error}"
    if os.name != "nt":
        os.execv(command[0], command)

    # The program gets Ctrl-C too, and must have time to store its run.
    signal.signal(signal.SIGINT, lambda number, frame: None)
    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main())
