"""Times the first fit of a Python session.

usage: client.py DATA.csv
"""
import json
import sys
import time

import pandas as pd
from gpubridge import BridgeRegressor

data = pd.read_csv(sys.argv[1])
start = time.perf_counter()
BridgeRegressor(q=0.5, random_state=1).fit(data.drop(columns="y"), data["y"])
print(json.dumps({"seconds": time.perf_counter() - start}))
