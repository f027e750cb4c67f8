"""Writes scikit-learn's digits with a few labels as CSV, and scores LabelSpreading on the same labels.

usage: digits.py OUT.csv LABELS_PER_CLASS SEED
"""
import json
import sys

import numpy as np
from sklearn.datasets import load_digits
from sklearn.semi_supervised import LabelSpreading

features, truth = load_digits(return_X_y=True)
random = np.random.default_rng(int(sys.argv[3]))
labels = np.full(len(truth), -1)
for digit in range(10):
    labels[random.choice(np.flatnonzero(truth == digit), int(sys.argv[2]), replace=False)] = digit

with open(sys.argv[1], "w") as file:
    print("label,truth," + ",".join(f"p{j}" for j in range(features.shape[1])), file=file)
    for label, digit, row in zip(labels, truth, features):
        print(f"{'' if label < 0 else label},{digit}," + ",".join(f"{value:g}" for value in row), file=file)

scores = {}
unknown = labels < 0
for alpha in (0.2, 0.9):
    spreading = LabelSpreading(kernel="knn", n_neighbors=10, alpha=alpha, max_iter=1000).fit(features, labels)
    shares = np.nan_to_num(spreading.label_distributions_[unknown])
    right = shares[np.arange(unknown.sum()), truth[unknown]]
    scores[str(alpha)] = [float(np.mean(shares.argmax(axis=1) == truth[unknown])), float(-np.log(np.maximum(right, 1e-6)).mean())]
print(json.dumps(scores))
