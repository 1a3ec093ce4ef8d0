"""Times forward and backward passes of the matrix method for Givens rotations, one round at a time, in PyTorch."""
import json
import statistics
import sys
import time

import torch

job = json.load(sys.stdin)
n = job["n"]
pairs = torch.tensor(job["pairs"]).reshape(n - 1, n // 2, 2)
rounds = [(pair[:, 0].contiguous(), pair[:, 1].contiguous()) for pair in pairs]
angles = torch.tensor(job["angles"]).reshape(n - 1, n // 2, 1)
x, g = (torch.tensor(job[name]).reshape(-1, n) for name in ("x", "g"))


def mix(matrix, i, j, c, s):
    a, b = matrix.index_select(0, i), matrix.index_select(0, j)
    a, b = c * a + s * b, c * b - s * a
    matrix.index_copy_(0, i, a)
    matrix.index_copy_(0, j, b)
    return a, b


def step():
    cos, sin = angles.cos(), angles.sin()
    transposed = torch.eye(n)  # Its rows are U's columns, and are contiguous.
    for (i, j), c, s in zip(rounds, cos, sin):
        mix(transposed, i, j, c, s)
    y = x @ transposed
    p, m = transposed.T.contiguous(), g.T @ x
    grad_x = g @ p
    gradient = []
    for (i, j), c, s in zip(rounds, cos, sin):
        (pi, pj), (mi, mj) = mix(p, i, j, c, s), mix(m, i, j, c, s)
        gradient.append((pi * mj - pj * mi).sum(1))
    return y, grad_x, torch.cat(gradient)


start = time.perf_counter()
gradient = step()[2]
first = 1000 * (time.perf_counter() - start)
times = [first] if first > 10_000 else []
while len(times) < 25 and sum(times) < 1000:
    start = time.perf_counter()
    step()
    times.append(1000 * (time.perf_counter() - start))
print(json.dumps({"ms": statistics.median(times), "gradient": gradient.tolist()}))
