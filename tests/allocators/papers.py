"""The papers' algorithms, line by line. Each takes the linear SNR thresholds as {bits: snr}."""

import numpy as np


def _ladder(thresholds):
    return np.array([0, *thresholds]), np.array([0, *thresholds.values()])


def _upa(cnr, budget, gamma):
    """Section 2.2: each subchannel's group, and each group's excess power."""
    share = budget / len(cnr)
    group = np.array([max(k for k in range(len(gamma)) if share * c >= gamma[k]) for c in cnr])
    return group, [np.sum(share - gamma[k] / cnr[group == k]) for k in range(len(gamma))]


def upa(cnr, budget, thresholds):
    sizes, gamma = _ladder(thresholds)
    return sizes[_upa(cnr, budget, gamma)[0]]


def gpa(cnr, budget, thresholds):
    sizes, gamma = _ladder(thresholds)
    k, excess = _upa(cnr, budget, gamma)
    available, step = sum(excess), np.append(np.diff(gamma), np.inf)
    up = step[k] / cnr
    while available >= up.min():
        j = up.argmin()
        k[j] += 1
        available -= up[j]
        up[j] = step[k[j]] / cnr[j]
    return sizes[k]


def _algorithm_2(cnr, gamma, group, k, level, left):
    up = np.where(group == k, (gamma[k + 1] - gamma[k]) / cnr, np.inf)
    while left >= up.min():
        j = up.argmin()
        left -= up[j]
        level[j], up[j] = k + 1, np.inf
    return left


def g_gpa(cnr, budget, thresholds):
    sizes, gamma = _ladder(thresholds)
    group, excess = _upa(cnr, budget, gamma)
    level = group.copy()
    for k in range(len(thresholds)):
        _algorithm_2(cnr, gamma, group, k, level, excess[k])
    return sizes[level]


def mu_gpa(cnr, budget, thresholds):
    sizes, gamma = _ladder(thresholds)
    group, excess = _upa(cnr, budget, gamma)
    level, left = group.copy(), 0
    for k in range(len(thresholds)):
        left = _algorithm_2(cnr, gamma, group, k, level, excess[k] + left)
    return sizes[level]


def md_gpa(cnr, budget, thresholds):
    sizes, gamma = _ladder(thresholds)
    group, excess = _upa(cnr, budget, gamma)
    level, left = group.copy(), 0
    for k in range(len(thresholds) - 1, -1, -1):
        left = _algorithm_2(cnr, gamma, group, k, level, excess[k + 1] + left)
    return sizes[level]


def dca(cnr, budget, thresholds, retire=True):
    """Algorithm 2, retiring a carrier whose step does not fit."""
    sizes, gamma = _ladder(thresholds)
    per_bit = np.append(np.diff(gamma) / np.diff(sizes), np.inf)
    k, total = np.zeros(len(cnr), int), 0
    cost = per_bit[k] / cnr
    while cost.min() < np.inf:
        i = cost.argmin()
        extra = (gamma[k[i] + 1] - gamma[k[i]]) / cnr[i]
        if total + extra <= budget:
            total += extra
            k[i] += 1
            cost[i] = per_bit[k[i]] / cnr[i]
        elif retire:
            cost[i] = np.inf
        else:
            break
    return sizes[k]


def hughes_hartogs(cnr, budget, thresholds):
    return dca(cnr, budget, thresholds, retire=False)


def lc_dca(cnr, budget, thresholds):
    sizes, gamma = _ladder(thresholds)
    k, total = np.zeros(len(cnr), int), 0
    for _, i in sorted((g / c, i) for i, c in enumerate(cnr) for g in gamma[1:]):
        extra = (gamma[k[i] + 1] - gamma[k[i]]) / cnr[i]
        if total + extra <= budget:
            total += extra
            k[i] += 1
    return sizes[k]


def lambda_iteration(g, budget, gap, step, largest):
    """Jang, Lee and Lee, steps 1 to 3, with unit noise: the bits, and the levels tried."""
    level, tried = (budget / gap + np.sum(1 / g)) / len(g), 0
    while True:
        tried += 1
        bits = np.minimum(np.round(np.log2(np.maximum(level * g, 1))), largest)
        spent = np.sum(gap / g * (2**bits - 1))
        if spent <= budget:
            return bits, tried
        level += step / np.count_nonzero(bits) / gap * (budget - spent)


def lr(cnr, budget, alpha, largest):
    """Equations (22) to (35), with the threshold of (30) found by bisection."""
    floor = alpha / cnr
    low, high = 0, 2**largest * floor.max() * 2
    for _ in range(200):
        eta = (low + high) / 2
        fits = np.clip(eta - floor, 0, (2**largest - 1) * floor).sum() <= budget
        low, high = (eta, high) if fits else (low, eta)
    bits = np.clip(np.floor(np.log2(low / floor)), 0, largest)
    total, open_ = np.sum((2**bits - 1) * floor), bits < largest
    while open_.any():
        i = np.where(open_, (2 ** (bits + 1) - 1) * floor, np.inf).argmin()
        extra = 2 ** bits[i] * floor[i]
        open_[i] = total + extra <= budget
        if open_[i]:
            total, bits[i] = total + extra, bits[i] + 1
            open_[i] = bits[i] < largest
    return bits


def _mean_ber(ber, sizes, level):
    bits = sizes[level]
    return np.sum(bits * ber[np.arange(len(ber)), level]) / max(bits.sum(), 1)


def best_ceiling(ber, sizes, target):
    """Every ceiling in turn, on error rates [carrier, level]: the best table on target."""
    tables = [((ber <= ceiling) * np.arange(len(sizes))).max(axis=1) for ceiling in ber.ravel()]
    return max((sizes[t] for t in tables if _mean_ber(ber, sizes, t) <= target), key=sum)


def removal(ber, sizes, target):
    level = np.full(len(ber), len(sizes) - 1)
    while _mean_ber(ber, sizes, level) > target:
        level[ber[np.arange(len(ber)), level].argmax()] -= 1
    return sizes[level]


def fox(ber, sizes, target):
    level, rows = np.zeros(len(ber), int), np.arange(len(ber))
    per_bit = np.diff(ber * sizes, append=np.inf) / np.diff(sizes, append=99)
    while per_bit[rows, level].min() < np.inf:
        trial = level + (rows == per_bit[rows, level].argmin())
        if _mean_ber(ber, sizes, trial) > target:
            break
        level = trial
    return sizes[level]
