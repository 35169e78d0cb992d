"""Linear algebra on small matrices of lanes."""

from mixfad.arrays import Bools, Floats
from mixfad.engine.jit.compiler import kernel
from mixfad.engine.jit.lanes import (
    TILE,
    Lanes,
    anywhere,
    registers,
    spread,
    sqrt,
    where,
)
from mixfad.engine.kernels.special import log

_MAX_SWEEPS = 30


@kernel
def accumulate(
    out: Lanes, table: Floats, vector: Lanes, k: int, shape: tuple[int, int], steps: tuple[int, int]
) -> None:
    """out[k] += A · vector[k], where A[i, j] = table[i · steps[0] + j · steps[1]] is plain numbers.

    Both large products of an EM iteration are this one, so most of a search is spent here.
    `out` and A are padded to a multiple of TILE rows.
    """
    down, across = steps
    sums = registers()
    for i in range(0, shape[0], TILE):
        for m in range(TILE):
            sums[m] = out[k, i + m]
        for j in range(shape[1]):
            v = vector[k, j]
            for m in range(TILE):
                sums[m] += v * table[(i + m) * down + j * across]
        for m in range(TILE):
            out[k, i + m] = sums[m]


@kernel
def dot(a: Lanes, b: Lanes, count: int) -> Lanes:
    """Of the first `count` terms, as two sums that do not wait for each other."""
    even, odd = spread(0.0), spread(0.0)
    for j in range(1, count, 2):
        even += a[j - 1] * b[j - 1]
        odd += a[j] * b[j]
    if count % 2:
        even += a[count - 1] * b[count - 1]
    return even + odd


@kernel
def sandwich(outer: Lanes, inner: Lanes, out: Lanes, spare: Lanes) -> None:
    """out = outer · inner · outerᵀ, for a symmetric `inner`, which `out` may be."""
    p = len(outer)
    for i in range(p):
        for j in range(p):
            total = outer[i, 0] * inner[j, 0]
            for m in range(1, p):
                total += outer[i, m] * inner[j, m]
            spare[i, j] = total
    for i in range(p):
        for j in range(i + 1):
            total = spare[i, 0] * outer[j, 0]
            for m in range(1, p):
                total += spare[i, m] * outer[j, m]
            out[i, j] = out[j, i] = total


@kernel
def sweep(matrix: Lanes, chosen: Bools, column: Lanes) -> Lanes:
    """The sweep operator, on the lower triangle of [[A, b], [bᵀ, c]]. Returns log det A.

    It leaves [[−A⁻¹, A⁻¹b], [·, c − bᵀA⁻¹b]], where A is the `chosen` rows and columns.
    """
    log_det, det = spread(0.0), spread(1.0)
    for m in range(len(chosen)):
        if chosen[m]:
            det *= pivot(matrix, m, column)
        if m % 10 == 9 or m == len(chosen) - 1:  # before the product can overflow
            log_det += log(det)
            det = 1.0
    return log_det


@kernel
def sweep_first(matrix: Lanes, count: int, column: Lanes) -> None:
    for m in range(count):
        pivot(matrix, m, column)


@kernel
def pivot(matrix: Lanes, m: int, column: Lanes) -> Lanes:
    """Sweep the mth row and column. Returns their diagonal term as it was, if that is positive."""
    size = len(matrix)
    for i in range(m):
        column[i] = matrix[m, i]
    for i in range(m, size):
        column[i] = matrix[i, m]
    inverse = 1.0 / column[m]
    for i in range(size):
        factor = column[i] * inverse
        for j in range(i + 1):
            matrix[i, j] -= factor * column[j]
    for i in range(m):
        matrix[m, i] = column[i] * inverse
    for i in range(m, size):
        matrix[i, m] = column[i] * inverse
    matrix[m, m] = -inverse
    return where(column[m] > 0.0, column[m], 0.0)


@kernel
def exceeds(matrix: Lanes, least: float, spare: Lanes) -> bool:
    """Whether every eigenvalue is above `least` in all lanes, which Cholesky's method shows."""
    for i in range(len(matrix)):
        for j in range(i):
            spare[i, j] = (matrix[i, j] - dot(spare[i], spare[j], j)) * spare[j, j]
        left = matrix[i, i] - least - dot(spare[i], spare[i], i)
        if anywhere(left <= 0.0):
            return False
        spare[i, i] = 1.0 / sqrt(left)
    return True


@kernel
def diagonalise(matrix: Lanes, axes: Lanes, negligible: float) -> None:
    """Jacobi's method: rotate the symmetric `matrix` to a diagonal, and the rows of `axes` with it.

    From the last iteration's axes it needs a sweep or two, which is why it beats LAPACK here.
    A term whose relative square is `negligible` stays; it costs about that much in ℓ for each row.
    """
    p = len(matrix)
    for _ in range(_MAX_SWEEPS):
        rotated = False
        for i in range(p - 1):
            for j in range(i + 1, p):
                off, first, second = matrix[i, j], matrix[i, i], matrix[j, j]
                size = (abs(first) + 1.0) * (abs(second) + 1.0)
                matters = off * off > negligible * size
                if not anywhere(matters):
                    continue
                rotated = True
                gap = 0.5 * (second - first)
                root = sqrt(gap * gap + off * off)
                tangent = where(matters, off / (gap + where(gap < 0.0, -root, root)), 0.0)
                cosine = 1.0 / sqrt(1.0 + tangent * tangent)
                sine = tangent * cosine
                for m in range(p):
                    a, b = matrix[i, m], matrix[j, m]
                    matrix[i, m] = cosine * a - sine * b
                    matrix[j, m] = sine * a + cosine * b
                for m in range(axes.shape[1]):
                    a, b = axes[i, m], axes[j, m]
                    axes[i, m] = cosine * a - sine * b
                    axes[j, m] = sine * a + cosine * b
                for m in range(p):
                    matrix[m, i], matrix[m, j] = matrix[i, m], matrix[j, m]
                matrix[i, i], matrix[j, j] = first - tangent * off, second + tangent * off
                matrix[i, j] = matrix[j, i] = where(matters, 0.0, off)
        if not rotated:
            break
