"""Least-movement matching: where each particle went, for a rule with no local account of it.

SciPy's assignment solver stalls for seconds on a 128x128 torus, because the costs tie
everywhere. Ties suit the primal-dual method, which needs about ten rounds of SciPy's shortest
paths and maximum flow.
"""

import pickle
import subprocess
import sys

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_array

from ncsearch.errors import CheckError, LimitError
from ncsearch.simulation.stepper import Grid

Indices = NDArray[np.intp]

# SciPy cannot be interrupted, so more particles than this are matched in a child process.
_IN_PROCESS = 100_000
_CHILD = (
    "import pickle, sys; sys.path[:], job = pickle.load(sys.stdin.buffer); "
    f"from {__name__} import _match; pickle.dump(_match(*job), sys.stdout.buffer)"
)


def least_movement(steps: NDArray[np.int64], before: Grid, after: Grid) -> NDArray[np.int8]:
    """On each particle of ``before``, the index of its step, for the least sum of squared steps."""
    if np.count_nonzero(before) <= _IN_PROCESS:
        return _match(steps, before, after)
    job = pickle.dumps((sys.path, (steps, before, after)))
    child = subprocess.run([sys.executable, "-P", "-c", _CHILD], input=job, capture_output=True)
    if child.returncode:
        cause = child.stderr.decode(errors="replace").strip().rpartition("\n")[2] or "killed"
        raise LimitError(f"the matching stopped ({cause}); try a smaller torus")
    taken: NDArray[np.int8] = pickle.loads(child.stdout)
    return taken


def _match(steps: NDArray[np.int64], before: Grid, after: Grid) -> NDArray[np.int8]:
    count, axes = int(np.count_nonzero(before)), tuple(range(before.ndim))
    numbers = np.full(after.shape, -1, np.int32)
    numbers[after == 1] = np.arange(count)
    costs = (steps**2).sum(axis=1)
    # On a narrow torus two steps can lead to one cell; only the shorter is offered.
    dearest_first = np.argsort(-costs, kind="stable")
    offered = np.array([*{tuple(steps[i] % before.shape): i for i in dearest_first}.values()])
    targets = np.stack([np.roll(numbers, -steps[i], axes)[before == 1] for i in offered], axis=1)
    old, choice = np.nonzero(targets >= 0)
    used = _assign(count, old, targets[old, choice] + np.intp(count), costs[offered[choice]])
    taken = np.full(before.shape, -1, np.int8)
    taken[before == 1] = offered[choice[used]]
    return taken


def _assign(count: int, old: Indices, new: Indices, costs: Indices) -> NDArray[np.bool]:
    """The edges of a cheapest perfect matching of nodes below ``count`` with those above."""
    used = np.zeros(len(old), bool)
    potential = np.zeros(2 * count)
    while np.count_nonzero(used) < count:
        free = np.ones(2 * count, bool)
        free[old[used]] = free[new[used]] = False
        starts, ends = np.flatnonzero(free[:count]), np.flatnonzero(free[count:]) + count
        tails, heads = np.where(used, new, old), np.where(used, old, new)
        slack = np.where(used, -costs, costs) + potential[tails] - potential[heads]
        distance = csgraph.dijkstra(
            _graph(2 * count, tails, heads, slack), indices=starts, min_only=True
        )
        if np.isinf(distance[ends]).any():
            raise CheckError("the particles of a conserving rule could not be matched")
        distance = np.minimum(distance, distance[ends].max())
        potential += distance
        tight = np.flatnonzero(slack + distance[tails] == distance[heads])
        used[tight] ^= _disjoint_paths(2 * count, tails[tight], heads[tight], starts, ends)
    return used


def _disjoint_paths(
    nodes: int, tails: Indices, heads: Indices, starts: Indices, ends: Indices
) -> NDArray[np.bool]:
    """The edges of as many paths from starts to ends as can be."""
    edges, source, sink = len(tails), nodes, nodes + 1
    tails = np.concatenate([tails, np.full(len(starts), source), ends])
    heads = np.concatenate([heads, starts, np.full(len(ends), sink)])
    ones = np.ones(len(tails), np.int32)
    # In late rounds few nodes lead to an end, and the flow is far quicker without the others.
    useful = csgraph.breadth_first_order(_graph(nodes + 2, heads, tails, ones), sink, True, False)
    label = np.full(nodes + 2, -1)
    label[np.sort(useful)] = np.arange(len(useful))
    kept = np.flatnonzero(label[heads] >= 0)
    tails, heads = label[tails[kept]], label[heads[kept]]
    network = _graph(len(useful), tails, heads, ones[kept])
    flow = csgraph.maximum_flow(network, label[source], label[sink]).flow
    taken = np.zeros(len(ones), bool)
    taken[kept] = np.ravel(flow[tails, heads]) > 0
    return taken[:edges]


def _graph(nodes: int, tails: Indices, heads: Indices, weights: NDArray[np.generic]) -> csr_array:
    return csr_array((weights, (tails.astype(np.int32), heads.astype(np.int32))), (nodes, nodes))
