"""Writes a data set with a few labels as CSV. With `score`, it also scores two other methods on the same labels.

usage: labelled.py OUT.csv digits|breast_cancer|satellite|MOONS.csv LABELS_PER_CLASS SHARE_WRONG SEED [score]

The first two are scikit-learn's. The third is 1,200 random rows of R's mlbench::Satellite, and the last is what `gpubridge moons` writes.
Poisson learning (Calder, Cook, Thorpe and Slepcev 2020) is that of the package graphlearning. It gives no probabilities.
"""
import io
import json
import math
import subprocess
import sys

import numpy as np
import pandas as pd
from sklearn import datasets
from sklearn.semi_supervised import LabelSpreading

name, seed = sys.argv[2], int(sys.argv[5])
if name == "satellite":
    script = 'data(Satellite, package = "mlbench"); write.csv(Satellite, row.names = FALSE)'
    table = pd.read_csv(io.BytesIO(subprocess.check_output(["Rscript", "-e", script])))
    table = table.iloc[np.random.default_rng(seed).choice(len(table), 1200, replace=False)]
    features, truth = table.iloc[:, :-1].to_numpy(float), pd.factorize(table["classes"], sort=True)[0]
elif name.endswith(".csv"):
    table = pd.read_csv(name)
    features, truth = table.iloc[:, 2:].to_numpy(float), pd.factorize(table["truth"], sort=True)[0]
else:
    features, truth = getattr(datasets, "load_" + name)(return_X_y=True)
random, classes = np.random.default_rng(seed), truth.max() + 1
known = np.concatenate([random.choice(np.flatnonzero(truth == k), int(sys.argv[3]), replace=False) for k in range(classes)])
labels = np.full(len(truth), -1)
labels[known] = truth[known]
wrong = random.choice(np.sort(known), math.ceil(float(sys.argv[4]) * len(known) - 1e-9), replace=False)
labels[wrong] = (labels[wrong] + random.integers(1, classes, len(wrong))) % classes

with open(sys.argv[1], "w") as file:
    print("label,truth," + ",".join(f"p{j}" for j in range(features.shape[1])), file=file)
    for label, own, row in zip(labels, truth, features):
        print(f"{'' if label < 0 else label},{own}," + ",".join(f"{value:g}" for value in row), file=file)

scores = {}
if sys.argv[6:] == ["score"]:
    import graphlearning

    unknown = labels < 0
    if name in ("breast_cancer", "satellite"):
        features = (features - features.mean(0)) / features.std(0)
    for alpha in (0.2, 0.9):
        spreading = LabelSpreading(kernel="knn", n_neighbors=10, alpha=alpha, max_iter=1000).fit(features, labels)
        shares = np.nan_to_num(spreading.label_distributions_[unknown])
        right = shares[np.arange(unknown.sum()), truth[unknown]]
        scores[str(alpha)] = [float(np.mean(shares.argmax(axis=1) == truth[unknown])), float(-np.log(np.maximum(right, 1e-6)).mean())]
    weights = graphlearning.weightmatrix.knn(None, 10, knn_data=graphlearning.weightmatrix.knnsearch(features, 11, method="kdtree"))
    scores["poisson"] = [float(np.mean(graphlearning.ssl.poisson(weights).fit_predict(known, labels[known])[unknown] == truth[unknown]))]
print(json.dumps(scores))
