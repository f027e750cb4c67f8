"""Writes a data set of scikit-learn's with a few labels as CSV. With `score`, it also scores two other methods on the same labels.

usage: labelled.py OUT.csv digits|breast_cancer LABELS_PER_CLASS SHARE_WRONG SEED [score]

Poisson learning (Calder, Cook, Thorpe and Slepcev 2020) is that of the package graphlearning. It gives no probabilities.
"""
import json
import math
import sys

import numpy as np
from sklearn import datasets
from sklearn.semi_supervised import LabelSpreading

features, truth = getattr(datasets, "load_" + sys.argv[2])(return_X_y=True)
random, classes = np.random.default_rng(int(sys.argv[5])), truth.max() + 1
known = np.concatenate([random.choice(np.flatnonzero(truth == k), int(sys.argv[3]), replace=False) for k in range(classes)])
labels = np.full(len(truth), -1)
labels[known] = truth[known]
wrong = random.choice(np.sort(known), math.ceil(float(sys.argv[4]) * len(known)), replace=False)
labels[wrong] = (labels[wrong] + random.integers(1, classes, len(wrong))) % classes

with open(sys.argv[1], "w") as file:
    print("label,truth," + ",".join(f"p{j}" for j in range(features.shape[1])), file=file)
    for label, own, row in zip(labels, truth, features):
        print(f"{'' if label < 0 else label},{own}," + ",".join(f"{value:g}" for value in row), file=file)

scores = {}
if sys.argv[6:] == ["score"]:
    import graphlearning

    unknown = labels < 0
    if sys.argv[2] != "digits":
        features = (features - features.mean(0)) / features.std(0)
    for alpha in (0.2, 0.9):
        spreading = LabelSpreading(kernel="knn", n_neighbors=10, alpha=alpha, max_iter=1000).fit(features, labels)
        shares = np.nan_to_num(spreading.label_distributions_[unknown])
        right = shares[np.arange(unknown.sum()), truth[unknown]]
        scores[str(alpha)] = [float(np.mean(shares.argmax(axis=1) == truth[unknown])), float(-np.log(np.maximum(right, 1e-6)).mean())]
    weights = graphlearning.weightmatrix.knn(None, 10, knn_data=graphlearning.weightmatrix.knnsearch(features, 11, method="kdtree"))
    scores["poisson"] = [float(np.mean(graphlearning.ssl.poisson(weights).fit_predict(known, labels[known])[unknown] == truth[unknown]))]
print(json.dumps(scores))
