"""The method of Horák and Bošanský (arXiv 1606.06271), part by part. docs/paper.md maps the text to these names."""

from lurcher.exact.iteration import apply_operator, backup, value_functions, value_iteration
from lurcher.exact.steps import EvaderStep, PursuerStep, evader_step, pursuer_step, q_value, update_belief
from lurcher.exact.values import ValueFunction, ValueFunctions, distance, extreme_points, pointwise_maximum, prune

__all__ = [
    "EvaderStep",
    "PursuerStep",
    "ValueFunction",
    "ValueFunctions",
    "apply_operator",
    "backup",
    "distance",
    "evader_step",
    "extreme_points",
    "pointwise_maximum",
    "prune",
    "pursuer_step",
    "q_value",
    "update_belief",
    "value_functions",
    "value_iteration",
]
