"""The light penalties on a cohort term. Each is a wide normal prior, scaled by a dispersion; no deviance includes it.

Where g meets an estimated age function, large k and g can cancel in the data and then part in the forecast.
"""

from dataclasses import replace

import numpy as np

from mortality_core.models.solving.design import Design

# Prior standard deviations, with b0 scaled to about 1: of each birth year's g, and of b0 from one group to the next.
COHORT_SIZE = 0.3
LOADING_STEP = 0.3
# M8's, of its g without trend or curvature, and of the curvature. That is infinite at an infinite x_c, and a prior
# this wide only keeps it within the arithmetic.
FADING_SIZE = 1.0
FADING_CURVATURE = 100.0


def penalised(design: Design, dispersion: float) -> Design:
    """The design with its penalty; as it is, if the dispersion is zero."""
    if (cohort := design.cohort) is None or not dispersion:
        return design
    split, squares = cohort.bends.shape[1], cohort.basis.T @ cohort.basis
    penalty = np.zeros((split + len(squares),) * 2)
    if cohort.turns:
        penalty[split:-1, split:-1] = cohort.is_smooth * squares[:-1, :-1] / FADING_SIZE**2
        penalty[-1, -1] = 1 / FADING_CURVATURE**2
    else:
        steps = np.diff(cohort.bends, axis=0) / LOADING_STEP
        penalty[:split, :split], penalty[split:, split:] = steps.T @ steps, squares / COHORT_SIZE**2
    return replace(design, cohort=replace(cohort, penalty=dispersion * penalty, penalty_scale=dispersion))
