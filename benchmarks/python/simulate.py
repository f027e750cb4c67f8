"""The calibration study's size from a Python generator. Arguments: the fits, and the study's folder. Prints the generator's CPU seconds."""
import math
import sys
import time
import warnings
from typing import Any

import numpy as np
import pandas as pd

from gpubridge import BridgeRegressor, simulate

ROOT = np.linalg.cholesky(0.5 ** abs(np.subtract.outer(np.arange(20), np.arange(20))))


def generate(cell: dict[str, Any], seed: int) -> dict[str, Any]:
    random, q = np.random.default_rng(seed), cell["true_q"]
    X = random.normal(size=(50, 20)) @ ROOT.T
    X = (X - X.mean(axis=0)) / X.std(axis=0, ddof=1)
    rate = (math.gamma(3 / q) / math.gamma(1 / q)) ** (q / 2)
    truth = random.choice([-1, 1], 20) * (random.gamma(1 / q, size=20) / rate) ** (1 / q)
    return {"X": X, "y": X @ truth + random.normal(size=50), "truth": truth}


warnings.simplefilter("ignore")
fits = int(sys.argv[1])
study = pd.concat(
    simulate(generate, {"true_q": q}, {"bridge": BridgeRegressor(q=q, tau2=1, sigma2=1)}, replicates=fits // 2, out=f"{sys.argv[2]}-{q}")
    for q in (0.3, 1.0)
)
assert study["fits"].sum() == fits and not study["failed"].any() and (abs(study["coverage90"] - 0.9) < 0.01).all()
started = time.process_time()
for seed in range(500):
    generate({"true_q": 1.0}, seed)
print((time.process_time() - started) * fits / 500)
