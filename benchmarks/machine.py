"""What the machine can do at best, to hold the other figures against."""

import timeit
import zlib

import numpy as np
from common import header, row


def seconds(work: object, number: int) -> float:
    return min(timeit.repeat(work, number=number, repeat=3)) / number


if __name__ == "__main__":
    matrix, line = np.random.default_rng(0).random((1500, 1500)), np.random.default_rng(0).random(20_000)
    spare, cells = np.empty_like(line), matrix.astype(np.float32).tobytes()
    header("Limit", "Measured")
    row("Matrix products, all cores (Gflop/s)", 2 * 1500**3 / seconds(lambda: matrix @ matrix, 2) / 1e9)
    for name, function in (("square", np.square), ("square root", np.sqrt), ("exponential", np.exp)):
        row(
            f"One NumPy {name} in the cache, one core (ns a value)",
            seconds(lambda f=function: f(line, out=spare), 500) / line.size * 1e9,
        )
    row("Deflating Float32, one core (MB/s)", len(cells) / seconds(lambda: zlib.compress(cells, 1), 1) / 1e6)
