"""The tests run the program that GPUBRIDGE names, and compare with its command line."""
import json
import subprocess
from pathlib import Path

import pandas as pd
import pytest

import gpubridge

ROOT = Path(__file__).parents[3]


@pytest.fixture
def cli():
    def run(*arguments):
        done = subprocess.run([gpubridge.find_program(), *map(str, arguments), "--json"], cwd=ROOT, capture_output=True, check=True)
        return json.loads(done.stdout)

    return run


@pytest.fixture
def read():
    return lambda path: pd.read_csv(ROOT / path, float_precision="round_trip")


@pytest.fixture
def prostate(read):
    data = read("data/prostate.csv")
    return data.drop(columns="lpsa"), data["lpsa"]
