"""One chain of hierarchical non-centered pCN in plain NumPy: the baseline for sweeps per second.

usage: pcn.py VOTES.csv SWEEPS
As in the kernels, a sweep evaluates the field at the labelled rows only.
"""
import csv
import json
import sys
import time

import numpy as np

with open(sys.argv[1], newline="") as file:
    rows = list(csv.reader(file))[1:]
features = np.array([[{"y": 1.0, "n": -1.0, "": 0.0}[cell] for cell in row[2:]] for row in rows])
known = [i for i, row in enumerate(rows) if row[0]]
labels = np.array([1.0 if rows[i][0] == "republican" else -1.0 for i in known])

weights = np.exp(-((features[:, None] - features[None]) ** 2).sum(axis=2) / (2 * 1.25**2))
np.fill_diagonal(weights, 0)
root = np.sqrt(weights.sum(axis=1))
values, vectors = np.linalg.eigh(np.eye(len(rows)) - weights / np.outer(root, root))
values, vectors = np.maximum(values[:70], 0), vectors[known, :70]


def loss(xi: np.ndarray, tau: float, alpha: float, modes: int) -> float:
    scales = ((values[:modes] + tau**2) / tau**2) ** (-alpha / 2)
    return np.sum((labels - np.sign(vectors[:, :modes] @ (scales * xi[:modes]))) ** 2) / (2 * 0.1**2)


random = np.random.default_rng(1)
sweeps = int(sys.argv[2])
sizes = np.arange(-20, 21)
odds = np.cumsum(1 / (1 + np.abs(sizes)))
state = (random.normal(size=70), 30.0, 30.0, 35)
current = loss(*state)
start = time.perf_counter()
for _ in range(sweeps):
    for move in range(4):
        xi, tau, alpha, modes = state
        if move == 0:
            xi = 0.8 * xi + 0.6 * random.normal(size=70)
        elif move == 1:
            tau += 20 * random.normal()
        elif move == 2:
            alpha += 20 * random.normal()
        else:
            modes += sizes[np.searchsorted(odds, odds[-1] * random.random())]
        if 0.01 <= tau <= 60 and 0.1 <= alpha <= 60 and 1 <= modes <= 70:
            proposed = loss(xi, tau, alpha, modes)
            if np.log(random.random()) < current - proposed:
                state, current = (xi, tau, alpha, modes), proposed
print(json.dumps({"sweeps_per_second": sweeps / (time.perf_counter() - start)}))
