#!/usr/bin/python3
"""Writes scikit-learn's copy of the diabetes data (Efron, Hastie, Johnstone and Tibshirani 2004) as CSV, and prints its rows.

usage: diabetes.py FILE.csv
"""
import sys

import numpy as np
from sklearn.datasets import load_diabetes

data = load_diabetes()
np.savetxt(sys.argv[1], np.c_[data.data, data.target], delimiter=",", header=",".join([*data.feature_names, "y"]), comments="")
print(len(data.target))
