"""Full covariances against mclust and scikit-learn, and errors against extreme deconvolution."""

import subprocess
import time
from collections.abc import Callable

import numpy as np
import pandas as pd
from astroML.density_estimation import XDGMM
from sklearn.mixture import GaussianMixture
from threadpoolctl import threadpool_limits

import mixfad
from benchmarks.measure import seconds, show
from mixfad.arrays import Floats, Ints
from mixfad.engine.batch import advance, from_mixture, warm_up
from mixfad.engine.jit.target import WIDTH
from mixfad.engine.problem import Problem
from mixfad.engine.search import search
from mixfad.execution import Context, Threads
from mixfad.model.observations import Observations
from mixfad.model.recipe import Recipe
from mixfad.model.spec import ModelSpec
from tests.engine.samples import draw, touching_groups

_MCLUST = """
suppressMessages(library(mclust))
x <- as.matrix(read.csv(file("stdin")))
taken <- system.time(b <- mclustBIC(x, G = 1:7, modelNames = "VVV", verbose = FALSE))[["elapsed"]]
free <- sapply(1:7, function(k) nMclustParams("VVV", ncol(x), k))
cat(format(c(taken, (b[, 1] + free * log(nrow(x))) / 2), digits = 15))
"""
_MCLUST_DEFAULT = """
x <- as.matrix(read.csv(file("stdin")))
cat(system.time({suppressMessages(library(mclust)); Mclust(x, verbose = FALSE)})[["elapsed"]])
"""
_MCLUST_SSC = """
suppressMessages(library(mclust))
x <- as.matrix(read.csv(file("stdin")))
known <- ifelse(x[, 1] < 0, NA, x[, 1])
cat(as.character(MclustSSC(x[, -1], known, verbose = FALSE)$classification))
"""


def _in_r(program: str, frame: pd.DataFrame, timeout: float) -> str | None:
    """What the program prints, or None if R is absent, fails or takes too long."""
    try:
        command, table = ["Rscript", "-e", program], frame.to_csv(index=False)
        options = {"text": True, "timeout": timeout, "stderr": subprocess.DEVNULL}
        return subprocess.check_output(command, input=table, **options)
    except (OSError, subprocess.SubprocessError):
        return None


def mclust_seconds(frame: pd.DataFrame) -> float | None:
    printed = _in_r(_MCLUST_DEFAULT, frame, 300)
    return float(printed) if printed else None


def mclust_ssc(values: Floats, labels: Ints) -> Ints | None:
    printed = _in_r(_MCLUST_SSC, pd.DataFrame(np.c_[labels, values]), 20)
    return np.array(printed.split(), int) if printed else None


def main() -> None:
    warm_up()
    full_covariances("BATSE", mixfad.load_batse())
    full_covariances("5,000 × 20", pd.DataFrame(draw(touching_groups(4, 20, 3), 5000)[0]))
    deconvolution()


def full_covariances(title: str, frame: pd.DataFrame) -> None:
    """Every K is worked in full, so that each can be compared."""
    import pygmmis

    print(title)
    values, peers = frame.to_numpy(), {}
    began = time.perf_counter()
    fits = [GaussianMixture(k, n_init=20, random_state=0).fit(values) for k in range(1, 8)]
    taken = time.perf_counter() - began
    peers["scikit-learn, 20 starts"] = taken, [len(values) * fit.score(values) for fit in fits]
    began, logliks = time.perf_counter(), []
    for k in range(1, 8):
        peer = pygmmis.GMM(k, values.shape[1])
        pygmmis.fit(peer, values, init_method="kmeans", w=1e-6, rng=np.random.RandomState(0))
        logliks.append(float(peer.logL(values).sum()))
    peers["pyGMMis, one start"] = time.perf_counter() - began, logliks
    if printed := _in_r(_MCLUST, frame, 3600):
        taken, *logliks = map(float, printed.split())
        peers["mclust VVV"] = taken, logliks
    else:
        print("mclust was not run: install Debian's r-cran-mclust.")
    began = time.perf_counter()
    cells = search(Observations(values), Recipe.stored(factors="full"))
    ours = time.perf_counter() - began
    print(f"       our ℓ for K = 1..7: {np.round([cell.loglik for cell in cells], 1)}")
    for name, (taken, logliks) in peers.items():
        lead = np.array([cell.loglik for cell in cells]) - logliks
        show(f"full against {name}", f"{ours:.2f} s against {taken:.2f} s", "less", ours < taken)
        show("  lead in ℓ for K = 1..7", str(lead.round(1)), "0", lead.min() > -1e-6)


def deconvolution() -> None:
    prepared = mixfad.analyse("batse", groups=1, factors=0, errors="model").prepared
    values, errors = prepared.values, prepared.errors
    (cell,) = search(
        Observations(values), Recipe.stored(groups=5, factors="full"), Context(Threads(1))
    )
    problem = Problem.of(Observations(values, errors), 1e-10)
    start, count = problem.scaled(cell.mixture), 20
    noise = problem.data.errors[:, :, None] ** 2 * np.eye(problem.n_columns)
    fits = np.repeat(from_mixture(start, ModelSpec(5, "full")), WIDTH)

    def ours() -> Floats:
        return advance(problem, fits, count, 0, momentum=False)["groups"]["means"][0]

    def astroml() -> Floats:
        peer = XDGMM(5)
        peer.alpha, peer.mu, peer.V = start.weights, start.means, start.covariances
        for _ in range(count):
            peer._EMstep(problem.data.values, noise)
        return peer.mu

    def pygmmis() -> Floats:
        import pygmmis

        peer = pygmmis.GMM(5, problem.n_columns)
        peer.amp[:], peer.mean[:], peer.covar[:] = start.weights, start.means, start.covariances
        pygmmis.fit(
            peer, problem.data.values, noise, init_method="none", miniter=count, maxiter=count
        )
        return peer.mean

    peers: list[Callable[[], Floats]] = [astroml, pygmmis]
    with threadpool_limits(1):
        batch, times = min(seconds(ours) for _ in range(3)) / count, []
        for peer in peers:
            times.append(seconds(peer) / count)
            apart = abs(peer() - ours()).max()
            print(f"       {peer.__name__}: {times[-1] * 1e3:.1f} ms; means differ by {apart:.0e}")
    ratio = min(times) / (batch / WIDTH)
    figure = f"{batch / WIDTH * 1e3:.2f} ms for each of 8 starts, {ratio:.0f} × the faster peer"
    show("an iteration with errors", figure, "10 ×", ratio >= 10)
    print(f"       a lone start takes the whole batch's time: {min(times) / batch:.1f} ×")
