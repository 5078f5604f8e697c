"""Gradient-boosted trees: grown by scikit-learn, and walked here, since its `predict` takes too long for each bid."""

from typing import NamedTuple

import numpy as np

from gridrules.plugin import Floats, InputError, Ints, compiled

TREES, LEAVES = 50, 15


class Trees(NamedTuple):
    """The nodes of all the trees, end to end."""

    roots: Ints
    """By target and tree."""
    baselines: Floats
    features: Ints
    """-1 at a leaf."""
    numbers: Floats
    """A threshold, or a leaf's value."""
    children: Ints


def grow(inputs: Floats, targets: Floats, least_rows: int, seed: int) -> Trees:
    """A model for each column of `targets`, with at least `least_rows` in a leaf."""
    from sklearn.ensemble import HistGradientBoostingRegressor
    from threadpoolctl import threadpool_limits

    settings = {"max_iter": TREES, "max_leaf_nodes": LEAVES, "min_samples_leaf": least_rows}
    sample = np.ascontiguousarray(inputs[:: max(1, len(inputs) // 20)])
    # Threads would add up in an order that depends on their number.
    with threadpool_limits(1):
        models = [
            HistGradientBoostingRegressor(**settings, early_stopping=False, random_state=seed).fit(
                inputs, target
            )
            for target in targets.T
        ]
        expected = np.column_stack([model.predict(sample) for model in models])
    every = [tree.nodes for model in models for (tree,) in model._predictors]
    sizes = [len(own) for own in every]
    nodes, roots = np.concatenate(every), np.cumsum([0, *sizes[:-1]])
    trees = Trees(
        roots=roots.reshape(len(models), -1),
        baselines=np.array([model._baseline_prediction.item() for model in models]),
        features=np.where(nodes["is_leaf"], -1, nodes["feature_idx"]).astype(np.int64),
        numbers=np.where(nodes["is_leaf"], nodes["value"], nodes["num_threshold"]),
        children=np.column_stack([nodes["left"], nodes["right"]]) + np.repeat(roots, sizes)[:, None],
    )
    # scikit-learn does not promise how it keeps its trees.
    if not np.allclose(predict(trees, sample), expected):
        raise InputError("trader cannot read the trees of this version of scikit-learn. Install version 1.9.")
    return trees


@compiled
def predict(trees: Trees, inputs: Floats) -> Floats:
    """By row and target."""
    roots, baselines, features, numbers, children = trees
    answer = np.zeros((len(inputs), len(roots))) + baselines
    for target in range(len(roots)):
        for root in roots[target]:
            for row in range(len(inputs)):
                node = root
                while features[node] >= 0:
                    node = children[node, int(inputs[row, features[node]] > numbers[node])]
                answer[row, target] += numbers[node]
    return answer
