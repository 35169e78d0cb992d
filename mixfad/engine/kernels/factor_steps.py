"""The M-step that knows only the diagonal of S, and SB.

Take GGᵀ = SB (BᵀSB)⁻¹ BᵀS, which never exceeds S. With its eigenpairs in place of those of S, f is
a bound that touches the true f at the present model, so what lowers the bound raises ℓ. Each ψ
goes to R / P, for R the variance that G leaves and P the diagonal of the projector off Ψ^(−½) G
(MacKay's update). Unlike EM's step, that nears a Heywood case geometrically.
"""

from mixfad.engine.jit.compiler import kernel
from mixfad.engine.jit.lanes import Lanes, maximum, sqrt, view, where
from mixfad.engine.kernels.algebra import dot
from mixfad.engine.kernels.frames import Frames, load, orthogonalise, turn_back
from mixfad.engine.kernels.layout import SHARED_COVARIANCE, SHARED_LOADINGS, UNSHARED, Form, Groups
from mixfad.engine.kernels.shared_loadings import LEAST_LENGTH, solve_loadings
from mixfad.engine.kernels.special import log

_DAMPING = 1e-6
"""Added to P, below which R is lost in rounding."""
_STEPS = 2


@kernel
def maximise_factors(model: Groups, update: Groups, form: Form, state: Frames) -> None:
    """The next Λ and Ψ go to `update`, which has the next weights."""
    n_groups = len(model.weights)
    if form.sharing == SHARED_LOADINGS:
        _share_loadings(model, update, form.floor, state)
        return
    if form.sharing == SHARED_COVARIANCE:
        pool(update, view(state.variances, (n_groups, 1, state.variances.shape[1])))
        pool(update, state.products)
    together = 1 if form.sharing == UNSHARED else n_groups
    for k in range(n_groups):
        write_root(k, state)
    for first in range(0, n_groups, together):
        for _ in range(_STEPS):
            step_uniquenesses(update, first, first + together, form.floor, state)
    for k in range(n_groups):
        write_group(update, k, state)


@kernel
def pool(model: Groups, tables: Lanes) -> None:
    """Each group's table becomes the weighted mean of them all."""
    per_weight = 0.0
    for k in range(len(tables)):
        per_weight += model.weights[k]
    per_weight = 1.0 / per_weight
    for a in range(tables.shape[1]):
        for j in range(tables.shape[2]):
            total = 0.0
            for k in range(len(tables)):
                total += model.weights[k] * tables[k, a, j]
            for k in range(len(tables)):
                tables[k, a, j] = total * per_weight


@kernel
def write_root(k: int, state: Frames) -> None:
    """G, by Gram and Schmidt under S, as group k's factors. One that S does not reach is 0."""
    root, basis, p = state.factors[k], state.basis[k], state.inverses.shape[1]
    for a in range(len(root)):
        for j in range(p):
            root[a, j] = state.products[k, a, j]
        whole = dot(basis[a], root[a], p)
        for b in range(a):
            overlap = dot(basis[a], root[b], p)
            for j in range(p):
                root[a, j] -= overlap * root[b, j]
        left = dot(basis[a], root[a], p)
        scale = where(left > 1e-10 * abs(whole), 1.0 / sqrt(left), 0.0)
        for j in range(p):
            root[a, j] *= scale
    orthogonalise(k, state)


@kernel
def step_uniquenesses(model: Groups, first: int, last: int, floor: float, state: Frames) -> None:
    """One step of the Ψ that these groups share."""
    left, free, p = state.residuals[0], state.residuals[1], state.inverses.shape[1]
    for j in range(p):
        left[j] = free[j] = 0.0
    for k in range(first, last):
        weight, root = model.weights[k], state.factors[k]
        for j in range(p):
            left[j] += weight * (state.variances[k, j] + _DAMPING / state.inverses[k, j])
            free[j] += weight * (1.0 + _DAMPING)
        for a in range(len(root)):
            theta = state.grams[k, a, a]
            kept = where(theta > 1.0, weight, 0.0)
            per_theta = 1.0 / maximum(theta, 1.0)
            for j in range(p):
                explained = kept * root[a, j] * root[a, j]
                left[j] -= explained
                free[j] -= explained * per_theta * state.inverses[k, j]
    for k in range(first, last):
        for j in range(p):
            state.inverses[k, j] = free[j] / maximum(left[j], floor * free[j])
        orthogonalise(k, state)


@kernel
def write_group(model: Groups, k: int, state: Frames) -> None:
    """Λ = G diag(1 − 1 / θ)^½, and log ψ."""
    q, scales = state.grams.shape[1], state.spare[0, 0]
    for a in range(q):
        theta = state.grams[k, a, a]
        scales[a] = sqrt(maximum(theta - 1.0, LEAST_LENGTH) / maximum(theta, LEAST_LENGTH))
    turn_back(state.factors[k], scales, k, state, model.covariances[k])
    for j in range(state.inverses.shape[1]):
        model.covariances[k, q, j] = -log(state.inverses[k, j])


@kernel
def _share_loadings(model: Groups, update: Groups, floor: float, state: Frames) -> None:
    """Λ takes the step of `shared_loadings`, and then each Ψ takes MacKay's."""
    n_groups, q, _ = state.basis.shape
    p, normal = state.inverses.shape[1], state.normal
    for j in range(p + 1):
        for a in range(q + 1):
            for b in range(a + 1):
                normal[j, a, b] = 0.0
    for k in range(n_groups):
        _add_equations(update.weights[k], k, state)
    solve_loadings(normal, q, update.covariances[0], state.spare[0], state.spare[1, 0])
    for k in range(n_groups):
        for j in range(p):
            update.uniquenesses[k, j] = model.uniquenesses[k, j]
            # What is left of the column, once the factors' expected values have explained it.
            for a in range(q):
                update.covariances[k, a, j] = update.covariances[0, a, j]
                fitted = -2.0 * state.products[k, a, j]
                for b in range(q):
                    fitted += state.grams[k, a, b] * normal[j, q, b]
                state.variances[k, j] += fitted * normal[j, q, a]
        load(update, k, state)
        for j in range(p):
            psi, free = model.uniquenesses[k, j], 1.0 + _DAMPING
            for a in range(q):
                free -= state.basis[k, a, j] * state.basis[k, a, j] * psi
            psi = (state.variances[k, j] + _DAMPING * psi) / free
            update.covariances[k, q, j] = log(maximum(psi, floor))


@kernel
def _add_equations(weight: Lanes, k: int, state: Frames) -> None:
    """With β = ΛᵀΣ⁻¹ on the common axes, group k's products become βS and its Gram matrix βSβᵀ."""
    q, p = state.grams.shape[1], state.inverses.shape[1]
    beta, cross, scales, normal = state.spare[0], state.spare[1], state.residuals[0], state.normal
    for a in range(q):
        scales[a] = 1.0 / sqrt(1.0 + state.grams[k, a, a])
    turn_back(state.basis[k], scales, k, state, beta)
    turn_back(state.products[k], scales, k, state, cross)
    for a in range(q):
        for j in range(p):
            state.products[k, a, j] = cross[a, j]
            normal[j, q, a] += weight * cross[a, j] * state.inverses[k, j]
        for b in range(a + 1):
            second = state.grams[k, a, b] = state.grams[k, b, a] = dot(beta[a], cross[b], p)
            for m in range(q):
                turn = state.factors[k, m]
                second += turn[p + a] * turn[p + b] * scales[m] * scales[m]
            normal[p, a, b] += weight * second
            for j in range(p):
                normal[j, a, b] += weight * second * state.inverses[k, j]
    normal[p, q, q] += weight
