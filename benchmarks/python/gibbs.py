#!/usr/bin/python3
"""The Gibbs baseline: the sampler of the Python package bayesbridge (Nishimura and Suchard), on the posterior of `gpubridge fit`.

usage: gibbs.py FILE.csv gaussian|logistic Q TAU2|sample SIGMA2 CPU_SECONDS        (the response is the column y)

bayesbridge must be importable: its generators draw the latent variables. The loop around them has GpuBridge's priors, forms a
gaussian Gram matrix once, and uses the draw of Bhattacharya et al. (2016) for wide data. On `meats` and `cells` it was 1.1 to 1.4
times as fast as the package's own loop. One chain runs, on one core if OPENBLAS_NUM_THREADS is 1, and
a fifth of it is warm-up. It prints one JSON object,
with coefficients on the file's scale and effective sizes from R's `posterior`. Its speed is `min_ess / cpu_seconds`.
"""
import json
import math
import subprocess
import sys
import tempfile
import time
import warnings
from typing import Any

import numpy as np
import pandas as pd
from bayesbridge.random import BasicRandom
from scipy.linalg import cho_factor, cho_solve, solve_triangular

Array = np.ndarray[Any, np.dtype[np.float64]]
INTERCEPT_SD = 1e4  # flat, in effect
TAU_PRIOR = (3, 2.5)  # the logistic family's half-t


def design(path: str, family: str) -> tuple[Array, pd.DataFrame, Array]:
    table = pd.read_csv(path, keep_default_na=False)
    y = table.pop("y")
    y = (y == sorted(set(y))[-1]).to_numpy(float) if family == "logistic" else y.to_numpy(float)
    table = pd.get_dummies(table, prefix_sep="=", drop_first=True).astype(float)
    return y, table, np.c_[np.ones(len(y)), (table - table.mean()) / table.std()]


def normal_draw(
    x: Array, weights: Array, target: Array, spread: Array, gram: tuple[Array, Array] | None, random: np.random.Generator
) -> Any:
    """A draw of b, where target ~ N(x b, 1/weights) and b ~ N(0, spread^2)."""
    rows, columns = x.shape
    if columns > rows:
        root = np.sqrt(weights)
        scaled = x * root[:, None] * spread
        u = random.standard_normal(columns)
        residual = root * target - scaled @ u - random.standard_normal(rows)
        return spread * (u + scaled.T @ cho_solve(cho_factor(scaled @ scaled.T + np.eye(rows), check_finite=False), residual))
    if gram is None:
        scaled = x * np.sqrt(weights)[:, None]
        gram = scaled.T @ scaled, x.T @ (weights * target)
    upper, _ = cho_factor(gram[0] * spread * spread[:, None] + np.eye(columns), check_finite=False)
    half = solve_triangular(upper, spread * gram[1], trans="T", check_finite=False)
    return spread * solve_triangular(upper, half + random.standard_normal(columns), check_finite=False)


def chain(y: Array, x: Array, family: str, q: float, tau2: float | None, sigma2: float, seconds: float) -> Array:
    latent, random = BasicRandom(1), np.random.default_rng(1)
    per_tau = math.exp((math.lgamma(1 / q) - math.lgamma(3 / q)) / 2)
    unit = per_tau * math.sqrt(0.01 if tau2 is None else tau2)  # lambda^(-1/q)

    def log_prior(u: float) -> float:
        return math.log(u) - (TAU_PRIOR[0] + 1) / 2 * math.log1p((u / per_tau / TAU_PRIOR[1]) ** 2 / TAU_PRIOR[0])

    weights, target = np.full(len(y), 1 / sigma2), y
    gram = (x.T @ x / sigma2, x.T @ y / sigma2) if family == "gaussian" and x.shape[1] <= len(y) else None
    b = np.r_[0, unit / per_tau * random.standard_normal(x.shape[1] - 1) / 10]
    draws, start = [], time.process_time()
    while time.process_time() - start < seconds:
        if family == "logistic":
            weights = latent.polya_gamma(np.ones(len(y), np.intc), x @ b)
            target = (y - 0.5) / weights
        if tau2 is None:
            proposed = random.gamma((len(b) - 1) / q, 1 / np.sum(np.abs(b[1:]) ** q)) ** (-1 / q)
            unit = proposed if math.log(random.random()) < log_prior(proposed) - log_prior(unit) else unit
        spread = np.r_[INTERCEPT_SD, unit * np.sqrt(0.5 / latent.tilted_stable(q / 2, (b[1:] / unit) ** 2))]
        b = normal_draw(x, weights, target, spread, gram, random)
        draws.append(np.r_[b, (unit / per_tau) ** 2])
    return np.array(draws[len(draws) // 5:])


def effective_sizes(draws: Array) -> Array:
    with tempfile.NamedTemporaryFile() as file:
        draws.T.tofile(file.name)
        script = f"m <- matrix(readBin('{file.name}', 'double', {draws.size}), {len(draws)}); cat(apply(m, 2, posterior::ess_bulk))"
        return np.array(subprocess.run(["Rscript", "-e", script], capture_output=True, text=True, check=True).stdout.split(), float)


def report(draws: Array, table: pd.DataFrame, sampled_tau: bool, seconds: float) -> None:
    """A draw is the intercept, the standardized coefficients and tau^2."""
    draws[:, 1:-1] /= table.std().to_numpy()
    draws[:, 0] -= draws[:, 1:-1] @ table.mean().to_numpy()
    names = ["intercept", *table.columns] + ["tau2"] * sampled_tau
    draws = draws[:, :len(names)]
    ess, (q05, q50, q95) = effective_sizes(draws), np.quantile(draws, [0.05, 0.5, 0.95], axis=0)
    columns = dict(mean=draws.mean(0), sd=draws.std(0), mcse_mean=draws.std(0) / np.sqrt(ess), q05=q05, q50=q50, q95=q95)
    print(json.dumps(dict(draws=len(draws), min_ess=ess.min(), slowest=names[ess.argmin()], cpu_seconds=seconds, names=names,
                          **{key: [float(f"{v:.6g}") for v in values] for key, values in columns.items()})))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    path, family, q, tau2, sigma2, seconds = sys.argv[1:]
    y, table, x = design(path, family)
    draws = chain(y, x, family, float(q), None if tau2 == "sample" else float(tau2), float(sigma2), float(seconds))
    report(draws, table, tau2 == "sample", float(seconds))
