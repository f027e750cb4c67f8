"""Bayesian bridge regression and graph classification. The estimators write a table, run the gpubridge program, and read its results."""
from ._cox import BridgeCox
from ._graph import GraphClassifier
from ._many import fit_many
from ._program import GpuBridgeError, GpuBridgeWarning, InputError, find_program
from ._regression import BridgeClassifier, BridgeRegressor
from ._simulate import simulate, study_table

__all__ = [
    "BridgeClassifier",
    "BridgeCox",
    "BridgeRegressor",
    "GpuBridgeError",
    "GpuBridgeWarning",
    "GraphClassifier",
    "InputError",
    "find_program",
    "fit_many",
    "simulate",
    "study_table",
]
