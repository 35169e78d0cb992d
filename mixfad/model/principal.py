"""Principal components of wide data."""

import numpy as np

from mixfad.arrays import Floats


def leading_axes(rows: Floats, count: int, steps: int = 5) -> tuple[Floats, Floats]:
    """The largest eigenvalues of rowsᵀ rows / n, and their eigenvectors (p × count).

    By subspace iteration, with twice as many directions as are wanted.
    """
    axes = np.random.default_rng(0).standard_normal((rows.shape[1], 2 * count))
    for _ in range(steps):
        axes = rows.T @ np.linalg.qr(rows @ axes)[0]
    vectors, lengths, _ = np.linalg.svd(axes, full_matrices=False)
    return lengths[:count] ** 2 / len(rows), vectors[:, :count]
