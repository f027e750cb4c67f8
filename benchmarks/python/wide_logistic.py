#!/usr/bin/python3
"""Moves given the scales, for logistic data with more columns than rows and a sampled tau. One chain, in NumPy.

usage: wide_logistic.py FILE.csv Q ITERATIONS [LEAPFROG_STEPS]        (the response is the column y; needs numba and bayesbridge)

It holds w = z/tau and b = intercept/tau. Given the scales s, the linear predictors are tau (L v + b) with v standard normal,
where L L' = X diag(s^2) X' + 1 1'. The added 1 1' makes up the rank that centring took, and the flat intercept absorbs it.
"""
import math
import sys
import time

import numba
import numpy as np
from bayesbridge.random import BasicRandom
from gibbs import TAU_PRIOR, Array, design, report
from scipy.linalg import cho_solve, solve_triangular


@numba.njit
def potential(root: Array, y: Array, v: Array, b: float, log_tau: float) -> tuple[float, Array, float]:
    """Its value, and its gradients in v and b. One log tau is the Jacobian of log tau, the other that of b."""
    tau = math.exp(log_tau)
    eta = tau * (root @ v + b)
    slope = 0.5 * (1 + np.tanh(eta / 2)) - y
    prior = (TAU_PRIOR[0] + 1) / 2 * math.log1p((tau / TAU_PRIOR[1]) ** 2 / TAU_PRIOR[0]) - 2 * log_tau
    return np.sum(np.logaddexp(0, eta) - y * eta) + v @ v / 2 + prior, v + tau * (slope @ root), tau * slope.sum()


@numba.njit
def move_predictors(root: Array, y: Array, v: Array, b: float, log_tau: float, steps: int, b_scale: float) -> tuple[Array, float, float]:
    """Three rounds of HMC on (v, b), each followed by four random walks on tau that hold v and b."""
    for _ in range(3):
        now, dv, db = potential(root, y, v, b, log_tau)
        step = min(0.5, 6 / math.exp(log_tau) / math.sqrt((root * root).sum())) * (0.5 + np.random.random())
        pv, pb, new_v, new_b, new = np.random.randn(len(y)), np.random.randn(), v, b, now
        start = now + (pv @ pv + pb * pb) / 2
        for _ in range(steps):
            pv, pb = pv - step / 2 * dv, pb - step / 2 * b_scale * db
            new_v, new_b = new_v + step * pv, new_b + step * b_scale * pb
            new, dv, db = potential(root, y, new_v, new_b, log_tau)
            pv, pb = pv - step / 2 * dv, pb - step / 2 * b_scale * db
        if math.log(np.random.random()) < start - new - (pv @ pv + pb * pb) / 2:
            v, b, now = new_v, new_b, new
        for _ in range(4):
            proposed = log_tau + 0.8 * np.random.randn()
            new = potential(root, y, v, b, proposed)[0]
            if math.log(np.random.random()) < now - new:
                log_tau, now = proposed, new
    return v, b, log_tau


def chain(y: Array, x: Array, q: float, iterations: int, steps: int) -> Array:
    latent, random, (rows, columns) = BasicRandom(1), np.random.default_rng(1), x.shape
    unit = math.exp((math.lgamma(1 / q) - math.lgamma(3 / q)) / 2)
    w, b, log_tau, draws = 0.3 * random.standard_normal(columns), 0.0, -2.0, []
    for _ in range(iterations):
        s = unit * np.sqrt(0.5 / latent.tilted_stable(q / 2, (w / unit) ** 2))
        scaled, shift = x * s, random.standard_normal()
        root = np.linalg.cholesky(scaled @ scaled.T + 1)
        v = solve_triangular(root, x @ w + shift, lower=True)
        v, b, log_tau = move_predictors(root, y, v, b - shift, log_tau, steps, math.sqrt(columns / rows))

        # The coefficients given the linear predictors: a draw from the prior, corrected to match them.
        free, shift = random.standard_normal(columns), random.standard_normal()
        correction = cho_solve((root, True), root @ v - scaled @ free - shift)
        w, b = s * (free + scaled.T @ correction), b + shift + correction.sum()
        draws.append(math.exp(log_tau) * np.r_[b, w, math.exp(log_tau)])
    return np.array(draws[iterations // 5:])


if __name__ == "__main__":
    y, table, x = design(sys.argv[1], "logistic")
    steps = int(sys.argv[4]) if len(sys.argv) > 4 else 60
    x, q = np.ascontiguousarray(x[:, 1:]), float(sys.argv[2])
    chain(y, x, q, 1, steps)  # Compiling is not charged.
    start = time.process_time()
    draws = chain(y, x, q, int(sys.argv[3]), steps)
    report(draws, table, True, time.process_time() - start)
