"""How far sources move when the single spikes are resampled."""

from dataclasses import replace

import numpy as np

from eegreview.common.progress import Progress, unwatched
from eegreview.sources.fit import interval, refine
from eegreview.sources.solution import Solution, fitted_data

_RESAMPLES, _FEWEST_SPIKES = 30, 5


def uncertainty_mm(solution: Solution, progress: Progress = unwatched) -> dict[str, float]:
    """For each free source, the distance from its place that holds 90% of the refits. The head's error is not in it."""
    average, model = solution.average, solution.model
    names = [source.name for source in model.sources if source.position_mm and not source.fixed]
    if len(average.singles) < _FEWEST_SPIKES or not (names and model.window_s and average.stands_out):
        return {}
    singles, rng = np.array(list(average.singles.values())), np.random.default_rng(0)
    distances = []
    for number in range(_RESAMPLES):
        progress(number / _RESAMPLES)
        weights = rng.multinomial(average.count, np.full(len(singles), 1 / len(singles))) / average.count
        signals = replace(average.signals, data=np.tensordot(weights.astype(np.float32), singles, 1).astype(np.float64))
        data = interval(solution.fitting_head, fitted_data(replace(average, signals=signals), model), model.window_s)
        refitted = refine(model, solution.fitting_head, data, names)
        distances.append([np.linalg.norm(refitted[name].place - model[name].place) for name in names])
    return dict(zip(names, np.percentile(distances, 90, axis=0).tolist(), strict=True))
