"""Enumerate histograms of row patterns up to symmetry, and score rules on them."""

import numpy as np

from byzlib.checks import Array
from byzlib.kernels import TIE, kernel


@kernel
def add_column(histograms: Array, total: int, symmetries: Array) -> tuple[Array, Array]:
    """All ways to add a column with `total` ones, one for each orbit of `symmetries`.

    Returns the new histograms and, for each, how many of the symmetries leave it unchanged.
    """
    cells, room = histograms.shape[1], 0
    for old in histograms:
        ways = 1
        for cell in range(1, cells):  # the first cell takes whatever is left
            ways *= min(old[cell], total) + 1
        room += ways
    result, fixed = np.empty((room, 2 * cells), np.int16), np.empty(room, np.int64)
    new, size = np.empty(2 * cells, np.int16), 0
    for old in histograms:
        for cell in range(cells):
            new[cell], new[cells + cell] = old[cell], 0
        stop, spare = cells, total
        while True:
            for cell in range(stop):  # the spare ones go into the first cells
                moved = min(old[cell], spare)
                new[cell], new[cells + cell], spare = old[cell] - moved, moved, spare - moved
            unchanged = 0
            for g in range(len(symmetries)):  # keep only the largest member of an orbit
                cell = 0
                while cell < 2 * cells and new[symmetries[g, cell]] == new[cell]:
                    cell += 1
                if cell == 2 * cells:
                    unchanged += 1
                elif new[symmetries[g, cell]] > new[cell]:
                    break
            else:
                for cell in range(2 * cells):
                    result[size, cell] = new[cell]
                fixed[size], size = unchanged, size + 1
            stop = 0  # find the first cell that can take a one from the cells before it
            while stop < cells and (spare == 0 or new[stop] == 0):
                spare, stop = spare + new[cells + stop], stop + 1
            if stop == cells:
                break
            new[stop], new[cells + stop], spare = new[stop] - 1, new[cells + stop] + 1, spare - 1
    return result[:size], fixed[:size]


@kernel
def distance_ranks(histograms: Array, digits: Array, rank_of_key: Array) -> Array:
    """For each class and sequence, the rank of the histogram of distances to that sequence."""
    size, ranks = histograms.shape[1], np.empty(histograms.shape, np.uint32)
    keys, held = np.zeros(size, np.uint32), np.zeros(size, np.int16)
    changed = np.empty(size, np.uint32)
    for c in range(len(histograms)):
        count = 0
        for pattern in range(size):  # neighbours differ in few counts, so only those are applied
            changed[count] = pattern
            count += histograms[c, pattern] != held[pattern]
        for pattern in changed[:count]:
            change, held[pattern] = histograms[c, pattern] - held[pattern], histograms[c, pattern]
            for sequence in range(size):
                keys[sequence] += change * digits[pattern, sequence]
        for sequence in range(size):
            ranks[c, sequence] = rank_of_key[keys[sequence]]
    return ranks


@kernel
def best_sequences(ranks: Array, log_likelihood: Array, m: int) -> Array:
    """The paper's rule: for each state, the share of the most likely sequences that say 1."""
    chance = np.zeros((len(ranks), m))
    for c in range(len(ranks)):
        best = log_likelihood[ranks[c, 0]]
        for sequence in range(1, 1 << m):
            best = max(best, log_likelihood[ranks[c, sequence]])
        tied = 0
        for sequence in range(1 << m):
            if log_likelihood[ranks[c, sequence]] >= best - TIE:
                tied += 1
                for j in range(m):
                    chance[c, j] += (sequence >> j) & 1
        if tied > 1:
            for j in range(m):
                chance[c, j] /= tied
    return chance


@kernel
def best_states(ranks: Array, likelihood: Array, m: int) -> Array:
    """The per-state MAP rule: 1, 0, or one half at a tie."""
    chance, mass = np.empty((len(ranks), m)), np.empty(1 << m)
    for c in range(len(ranks)):
        for sequence in range(1 << m):
            mass[sequence] = likelihood[ranks[c, sequence]]
        for j in range(m - 1, -1, -1):  # sum out the states one by one
            zero = one = 0.0
            for rest in range(1 << j):
                low, high = mass[rest], mass[np.uint64(rest + (1 << j))]
                zero, one, mass[rest] = zero + low, one + high, low + high
            chance[c, j] = 0.5 if abs(one - zero) <= TIE * (one + zero) / 2 else one > zero
    return chance


@kernel
def add_errors(ranks: Array, weights: Array, chance: Array, spectrum: Array) -> None:
    """Add to spectrum[rank] the wrong states expected if the sequence of that rank is true."""
    m = chance.shape[1]
    wrong = np.empty(1 << m)
    for c in range(len(ranks)):
        wrong[0] = 0.0
        for j in range(m):
            if_zero, if_one = weights[c] * chance[c, j], weights[c] * (1 - chance[c, j])
            for rest in range(1 << j):
                wrong[np.uint64(rest + (1 << j))] = wrong[rest] + if_one
                wrong[rest] += if_zero
        for sequence in range(1 << m):
            spectrum[ranks[c, sequence]] += wrong[sequence]
