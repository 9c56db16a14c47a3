"""Where the fitter starts for each kind of declaration: from the crude rates, or from the models that it contains."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg.lapack import dsyevr

from mortality_core.data.arrays import Floats
from mortality_core.data.messages import Message
from mortality_core.models.cohorts import cohort_basis, cohort_polynomials
from mortality_core.models.declarations import FADING, FREE, MODELS, Model
from mortality_core.models.likelihoods import Observations
from mortality_core.models.solving.design import CohortDesign, Design
from mortality_core.models.solving.information import expected_information
from mortality_core.models.solving.penalties import penalised
from mortality_core.models.solving.solver import LEAST_DAMPING, Solution, solve
from mortality_core.models.terms import Terms

_RATE_VARIANCE = 1e-3  # a typical dispersion under least squares
_UNPENALISED_STEPS = 30
_MOST_EASINGS = 8
_ANGLES = 16


@dataclass(frozen=True, eq=False)
class Estimate:
    """Terms under their constraints, and how the search for them ended."""

    terms: Terms
    converged: bool
    score: float
    steps: int
    notes: tuple[Message, ...] = ()

    @classmethod
    def of(cls, solution: Solution) -> "Estimate":
        return cls(solution.design.terms(solution.point.vector), solution.converged, solution.score, solution.steps)


def estimate(design: Design) -> Solution:
    """The best solution from every start."""
    model, cohort = design.model, design.cohort
    if cohort is not None and model.cohort == FADING:
        return _fading(design, cohort)
    if not model.free_terms:
        return solve(design, _regression(design)[0])
    nested = [estimate(_nested(design, MODELS[name])) for name in model.contains]
    starts = [_start_from(design, solution) for solution in nested]
    if cohort is not None:
        return _steadied(design, cohort, starts, min(nested, key=deviance))
    return _best([solve(design, start) for start in (*starts, design.vector(singular_terms(design, model.free_terms)))])


def design_for(model: Model, observed: Observations, xc: float | None = None, penalty: float = 0.0) -> Design:
    """The design of a declaration. `xc` fixes M8's age; `penalty` is the dispersion that scales any penalty."""
    if model.cohort is None:
        return Design(model, observed)
    if model.cohort == FADING:
        basis = np.column_stack([cohort_basis(observed, 2), cohort_polynomials(observed)[1]])
    else:
        basis = cohort_basis(observed, model.cohort_degree)
    cohort, x = CohortDesign.of(observed, basis), observed.table.ages.midpoints
    if model.cohort == FREE:
        sum_zero = np.linalg.qr(np.ones((len(x), 1)), mode="complete")[0][:, 1:]
        cohort = replace(cohort, bends=sum_zero)
    elif model.cohort == FADING and xc is None:
        cohort = replace(cohort, bends=((x.mean() - x) / x.std())[:, None], turns=True)
    elif model.cohort == FADING and xc is not None:
        cohort = replace(cohort, loading=xc - x)
    return penalised(Design(model, observed, cohort), penalty)


def singular_terms(design: Design, count: int) -> Terms:
    """a as each age's mean, and b and k as singular vectors of the crude rates, with ages weighted by their deaths."""
    crude, precision = _crude(design)
    ax = np.sum(precision * crude, axis=1) / precision.sum(axis=1)
    centred = (crude - ax[:, None]) * design.observed.weights
    root = np.sqrt(precision.mean(axis=1))
    scaled = centred * root[:, None]
    if len(scaled) < scaled.shape[1]:
        kt = _leading(scaled @ scaled.T, count) @ scaled
        kt /= np.linalg.norm(kt, axis=1, keepdims=True) + 1e-100
    else:
        kt = _leading(scaled.T @ scaled, count)
    return Terms(ax, kt @ centred.T, kt)


def deviance(solution: Solution) -> float:
    return float(solution.design.observed.unit_deviances(solution.point.predictor).sum())


def dispersion(solution: Solution) -> float:
    return deviance(solution) / max(int(solution.design.observed.weights.sum()) - solution.design.n_parameters, 1)


def _leading(matrix: Floats, count: int) -> Floats:
    """The eigenvectors of the largest eigenvalues, as rows. Finding only these takes a third of the time."""
    size = len(matrix)
    vectors, found = dsyevr(matrix, range="I", il=max(size - count + 1, 1), iu=size)[1:3]
    if found != count:  # LAPACK may miss eigenvalues that are equal, as where the rates never change
        vectors = np.linalg.eigh(matrix)[1][:, -count:]
    return np.asarray(vectors[:, :count][:, ::-1].T)


def _best(solutions: list[Solution]) -> Solution:
    return min(solutions, key=lambda solution: (not solution.converged, solution.loss))


def _crude(design: Design) -> tuple[Floats, Floats]:
    """The observed predictor, less any offset, and roughly its precision."""
    observed = design.observed
    crude = np.nan_to_num(observed.crude)
    return crude if design.offset is None else crude - design.offset, observed.variance(observed.expected(crude))


def _regression(design: Design) -> tuple[Floats, float]:
    """Weighted least squares on the crude rates, for the parameters that enter linearly, with its sum of squares."""
    (crude, precision), zero = _crude(design), design.at(np.zeros(design.size))
    score, information = design.score(zero, precision * crude), expected_information(design, zero, precision)
    factor = information.factor(LEAST_DAMPING) or information.factor(1e-6)
    vector = zero.vector if factor is None else factor.solve(score)
    return vector, float(np.sum(precision * crude**2) - score @ vector)


def _nested(design: Design, simpler: Model) -> Design:
    return replace(_held(design, 0.0) if simpler.has_cohort else replace(design, cohort=None), model=simpler)


def _start_from(design: Design, nested: Solution) -> Floats:
    """The fit of a model that this one contains. A missing period term starts from what that fit leaves over."""
    terms = nested.design.terms(nested.point.vector)
    if missing := len(design.model.period) - len(terms.kt):
        more = singular_terms(replace(design, offset=nested.point.predictor), missing)
        terms = Terms(terms.ax, np.vstack([terms.bx, more.bx]), np.vstack([terms.kt, more.kt]))
    return design.vector(terms)


def _steadied(design: Design, cohort: CohortDesign, starts: list[Floats], nested: Solution) -> Solution:
    """With a penalty scaled by the model's own dispersion, so that it fades where the model is true.

    Single ages do without it, as in StMoMo, unless b0 is free and the likelihood then has no maximum.
    """
    if not (cohort.is_smooth or cohort.bends.size):
        return _best([solve(design, start) for start in starts])
    scale = dispersion(nested)
    for _ in range(_MOST_EASINGS):
        solution = _best([solve(penalised(design, scale), start) for start in starts])
        # A penalty that costs more deviance than the model gains over a simpler one is not light.
        eased = dispersion(solution) if deviance(solution) <= deviance(nested) else scale / 10
        if eased > scale / 1.5:
            break
        scale, starts = eased, [solution.point.vector]
    free = solution if cohort.is_smooth else solve(design, solution.point.vector, _UNPENALISED_STEPS)
    return free if free.converged else solution


def _fading(design: Design, cohort: CohortDesign) -> Solution:
    """The deviance has several minima in x_c. Scan all of its values, and start from the lowest dips."""
    if not cohort.turns:
        return solve(design, _regression(design)[0])
    design = penalised(design, 1.0 if design.observed.has_counts else _RATE_VARIANCE)
    angles = np.pi * (np.arange(_ANGLES) + 0.5) / _ANGLES
    vectors, sums = zip(*(_regression(_held(design, angle)) for angle in angles), strict=True)
    dips = [i for i in np.argsort(sums) if sums[i] <= min(sums[i - 1], sums[(i + 1) % _ANGLES])]
    # The solver does not cross an infinite x_c, which lies between the last angle and the first.
    starts = {*dips[:3], *((0, _ANGLES - 1) if dips[0] in (0, _ANGLES - 1) else ())}
    return _best([solve(design, np.insert(vectors[i], design.edges[0], angles[i])) for i in sorted(starts)])


def _held(design: Design, u: float) -> Design:
    """The design with its b0 fixed, at every entry of u equal to this."""
    if (cohort := design.cohort) is None:
        return design
    count = cohort.bends.shape[1]
    penalty = None if cohort.penalty is None else cohort.penalty[count:, count:]
    held = replace(cohort, loading=cohort.b0x(np.full(count, u))[0], bends=cohort.bends[:, :0], penalty=penalty)
    return replace(design, cohort=replace(held, turns=False))
