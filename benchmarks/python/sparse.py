#!/usr/bin/python3
"""bayesbridge's own conjugate-gradient sampler on sparse logistic data, with standardized columns and its default prior for tau.

usage: sparse.py FILE.svm Q ITERATIONS

One chain runs, and a fifth of it is warm-up. It prints one JSON object; its speed is `min_ess / cpu_seconds`.
"""
import contextlib
import json
import sys
import time

import numpy as np
from bayesbridge import BayesBridge, RegressionCoefPrior, RegressionModel
from gibbs import effective_sizes
from scipy.sparse import diags
from sklearn.datasets import load_svmlight_file

x, y = load_svmlight_file(sys.argv[1])
variances = np.asarray(x.power(2).mean(0) - np.square(x.mean(0))).ravel()
model = RegressionModel(y, (x @ diags(variances ** -0.5)).tocsr(), family="logit", center_predictor=True)
sampler = BayesBridge(model, RegressionCoefPrior(bridge_exponent=float(sys.argv[2])))
iterations, start = int(sys.argv[3]), time.process_time()
with contextlib.redirect_stdout(sys.stderr):
    draws, _ = sampler.gibbs(iterations, iterations // 5, seed=1, init={"global_scale": 0.01}, coef_sampler_type="cg")
seconds = time.process_time() - start
print(json.dumps(dict(min_ess=effective_sizes(np.c_[draws["coef"].T, draws["global_scale"]]).min(), cpu_seconds=seconds)))
