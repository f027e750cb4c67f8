#!/usr/bin/python3
"""Writes one of scikit-learn's data sets as CSV, with the response y, and prints its rows.

usage: bundled.py diabetes|digits FILE.csv

The diabetes data are those of Efron, Hastie, Johnstone and Tibshirani (2004), and the digits those of Alpaydin and Kaynak (1998).
"""
import sys

import numpy as np
from sklearn import datasets

data = getattr(datasets, "load_" + sys.argv[1])()
header = ",".join([*data.feature_names, "y"])
np.savetxt(sys.argv[2], np.c_[data.data, data.target], fmt="%.17g", delimiter=",", header=header, comments="")
print(len(data.target))
