"""The rules of a line that conserve each state, counted with none of ncsearch's equations.

Let e(s) be the unit vector of state s. Such a rule has one current J on the words of n − 1 cells,
with J(0…0) = 0 and e(f(x1…xn)) = e(xn) + J(x1…xn−1) − J(x2…xn). Spelling a word from 0…0 shows that
J counts, for each state but 0, at most the word's cells in that state. So J has few values.
"""

import itertools

import numba
import numpy as np

from ncsearch.budget import Budget
from ncsearch.engines.ideals.sweep import nets_of, sweep_order

MAX_BYTES = 3_000_000_000


def compatible(cells, states):
    """Entry [u, a, v, b]: whether words u and v can have their currents a and b at once."""
    units, size = np.eye(states, dtype=int)[:, 1:], states ** (cells - 1)
    words = itertools.product(range(states), repeat=cells - 1)
    choices = [list(np.ndindex(*units[list(word)].sum(axis=0) + 1)) for word in words]
    width = max(map(len, choices))
    values = np.array([each + each[:1] * (width - len(each)) for each in choices])
    real = np.arange(width) < np.array(list(map(len, choices)))[:, None]
    table = real[:, :, None, None] & real
    table[range(size), :, range(size)] &= np.eye(width, dtype=bool)
    for word in range(size * states):
        u, v = word // states, word % size
        new = units[word % states] + values[u, :, None] - values[v]
        fits = (new >= 0).all(axis=2) & (new.sum(axis=2) <= 1)
        table[u, :, v] &= fits
        table[v, :, u] &= fits.T
    # A pair that no value of some third word goes with is in no rule.
    known = None
    while known != (known := table.sum()):
        for middle in range(size):
            sides = table[middle].reshape(width, -1).astype(np.float32)
            table &= (sides.T @ sides > 0).reshape(table.shape)
    return table


def species_transfer(cells, states):
    """Give the words their J one at a time, with a tally for each set of choices that is left."""
    table = compatible(cells, states)
    size, width = table.shape[:2]
    masks = (table << np.arange(width)).sum(axis=3).astype(np.min_scalar_type(2**width - 1))
    words = np.arange(size * states)
    order = sweep_order(nets_of(words // states, words % size, np.arange(size)), Budget())
    order = list(range(size) if order is None else order)
    assert sorted(order) == list(range(size))
    # Entry [u, m, v]: the choices of v that go with some choice in the set m of u.
    support = np.zeros((size, 2**width, size), masks.dtype)
    for a in range(width):
        support[:, 2**a : 2 ** (a + 1)] = support[:, : 2**a] | masks[:, a, None]
    frontier, done = order[:1], set()
    left, tallies = support[order[0], -1, _padded(frontier)][None], np.ones(1, object)
    for word in order:
        done.add(word)
        beside = {(word * states + a) % size for a in range(states)}
        beside |= {word // states + a * size // states for a in range(states)}
        following = sorted((beside | set(frontier)) - done)
        columns = _padded(following or [word])
        wider = _supported(left, _lanes(support[frontier][:, :, columns + [word] * 8]))
        own, wider = wider.view(masks.dtype)[:, -1], wider[:, : -masks.itemsize]
        rows, parents = [], []
        for a in range(width):
            fitting = np.flatnonzero(own >> a & 1)
            new = (wider[fitting] & _lanes(masks[word, a, columns])).view(masks.dtype)
            alive = new.all(axis=1)
            rows.append(new[alive])
            parents.append(fitting[alive])
        del left, wider, own, new
        rows = np.vstack(rows)
        alike, firsts = _groups(_lanes(rows))
        tallies = np.add.reduceat(tallies[np.concatenate(parents)[alike]], firsts)
        left, frontier = rows[alike[firsts]], following
        if left.nbytes > MAX_BYTES:
            raise MemoryError(f"{len(left):,} tallies after {len(done)} of {size} words")
    return int(tallies.sum())


def _padded(words):
    """With the last one repeated, so that a row of masks fills whole 64-bit lanes."""
    return words + words[-1:] * (-len(words) % 8)


def _lanes(masks):
    return np.ascontiguousarray(masks).view(np.uint64)


@numba.njit
def _supported(left, support):
    """For each row, the choices that go with what is left to every word of the frontier."""
    lanes = numba.uint64(support.shape[2])
    found, flat = np.empty((len(left), lanes), support.dtype), support.ravel()
    starts = np.empty(len(support), np.uint64)
    for row in range(len(left)):
        for column in range(len(support)):
            starts[column] = (column * support.shape[1] + left[row, column]) * support.shape[2]
        for lane in range(lanes):
            both = flat[starts[0] + lane]
            for start in starts:
                both &= flat[start + lane]
            found[row, lane] = both
    return found


def _groups(rows):
    """An order in which a hash brings equal rows together, and where each run of them begins."""
    hashes = np.zeros(len(rows), np.uint64)
    for lane in rows.T:
        hashes = (hashes ^ hashes >> np.uint64(29)) * np.uint64(0x9E3779B97F4A7C15) + lane
    order = np.argsort(hashes)
    differs = np.zeros(len(rows) - 1, bool)
    for lane in rows.T:
        differs |= np.diff(lane[order]) != 0
    return order, np.flatnonzero(np.append(True, differs))
