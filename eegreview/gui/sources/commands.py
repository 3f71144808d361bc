"""Commands that change the source model."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from eegreview.common.errors import InputError
from eegreview.common.progress import Progress
from eegreview.common.tables import parse_number
from eegreview.gui.kit.context import Context
from eegreview.sources import editing, model_files
from eegreview.sources.first_model import first_model
from eegreview.sources.model import SourceModel
from eegreview.sources.solution import Solution

Command = Callable[[Context], object]


def _now(what: str, change: Callable[[Solution], SourceModel]) -> Command:
    return lambda context: context.workspace.sources.commit(what, change(context.workspace.sources.solution))


def _slowly(what: str, change: Callable[[Solution, Progress], SourceModel]) -> Command:
    def run(context: Context) -> None:
        sources, solution = context.workspace.sources, context.workspace.sources.solution

        def done(model: SourceModel) -> None:
            if sources.solution.model == solution.model:  # otherwise the reader has changed it meanwhile
                sources.commit(what, model, solution.average)

        context.worker.run("Fitting", lambda progress: change(solution, progress), done)

    return run


def _selected(context: Context) -> list[str]:
    sources = context.workspace.sources
    if not (names := sources.selected or sources.solution.model.names[:1] * (len(sources.solution.model.sources) == 1)):
        raise InputError("Select a source first, in the table or on the head")
    return names


def _on_each(what: str, change: Callable[[Context, Solution, str], SourceModel]) -> Command:
    def run(context: Context) -> None:
        solution = context.workspace.sources.solution
        for name in _selected(context):
            solution = Solution(solution.average, change(context, solution, name))
        if solution.model != context.workspace.sources.solution.model:
            context.workspace.sources.commit(what, solution.model)

    return run


def _fit_selected(context: Context) -> None:
    names = _selected(context)
    _slowly("fit sources", lambda solution, progress: editing.fitted(solution, names, progress))(context)


def _seed_from_sca(solution: Solution, progress: Progress) -> SourceModel:
    maps = editing.component_maps(solution.average, solution.model.window_s or (0, 0), progress)
    return editing.seeded(solution, maps, progress)


def _type_position(context: Context, solution: Solution, name: str) -> SourceModel:
    now = "{:.0f} {:.0f} {:.0f}".format(*solution.model[name].place)
    if not (text := context.ask_text(f"Move {name}", f"{solution.head.frame} x, y and z in mm:", now)):
        return solution.model
    numbers = [parse_number(word.rstrip(",;")) for word in text.split()]
    if len(numbers) != 3 or None in numbers:
        raise InputError(f"{text!r} is not three numbers parted by spaces")
    return editing.moved(solution.model, solution.head, name, np.array(numbers, dtype=np.float64))


def _toggle_fixed(_context: Context, solution: Solution, name: str) -> SourceModel:
    return solution.model.with_sources([replace(solution.model[name], fixed=not solution.model[name].fixed)])


def save(context: Context) -> None:
    solution = context.workspace.sources.solution
    if not solution.model.sources:
        raise InputError("There is no model to save yet")
    stem = f"{solution.average.label}_model"
    context.save_as(
        "Save the model", stem, model_files.WRITERS, lambda path: model_files.write_model(path, solution.model)
    )


def load(context: Context) -> None:
    sources = context.workspace.sources
    now = sources.solution.model
    if path := context.ask_file("Open a model", [".json"]):
        model = replace(model_files.read_model(path), window_s=now.window_s, automatic_window=now.automatic_window)
        if model.modality != now.modality:
            model = editing.with_places_of(
                replace(model, head=now.head) if model.head.path else model, sources.solution
            )
        model = replace(model, shares_places=now.shares_places)
        if model.head.path and (model.head.digest or model.head.path) != (now.head.digest or now.head.path):
            context.warn(
                f"The model was made in {model.head}, which may be another patient's. It is now in {now.head}."
            )
            model = replace(model, head=now.head, noise_path="")
        sources.commit("open a model", replace(model, head=now.head) if model.head.path else model)


def _weigh_by_file(context: Context) -> None:
    if path := context.ask_file("Open an MNE noise covariance", [".fif", ".fif.gz"]):
        _weigh(context, str(path))


def _weigh(context: Context, noise_path: str) -> None:
    sources = context.workspace.sources
    solution = Solution(sources.solution.average, replace(sources.solution.model, noise_path=noise_path))
    _ = solution.noise
    sources.commit("change the weighting", solution.model)
    context.say("The next fit is weighted by this noise.")


from_nothing = _slowly("fit a first model", lambda s, progress: first_model(s.average, s.model, progress=progress))

ADD: dict[str, Command] = {
    "Dipole": _slowly("add a dipole", lambda s, progress: editing.added(s, regional=False, progress=progress)),
    "Regional source": _slowly("add a source", lambda s, progress: editing.added(s, regional=True, progress=progress)),
    "Dipoles from SCA components": _slowly("seed dipoles", _seed_from_sca),
    "Spatial component of the interval": _now("add a component", editing.with_component),
}
FIT: dict[str, Command] = {
    "All that are not fixed": _slowly("fit sources", lambda s, progress: editing.fitted(s, s.model.names, progress)),
    "The selected, with the rest held": _fit_selected,
    "Weight by a noise covariance file…": _weigh_by_file,
    "Weight by the average's own noise": lambda context: _weigh(context, ""),
}
SELECTED: dict[str, Command] = {
    "Orient at the cursor": _on_each("orient", lambda d, s, n: editing.oriented(s, n, d.workspace.averages.cursor_s)),
    "Fix, or free": _on_each("fix or free", _toggle_fixed),
    "Move to…": _on_each("move a source", _type_position),
    "Mirror": _on_each("mirror", lambda _, s, name: editing.mirrored(s, name, tied=False)),
    "Mirror as a symmetric pair": _on_each("mirror", lambda _, s, name: editing.mirrored(s, name, tied=True)),
    "Untie the pair": _on_each("untie", lambda _, s, name: editing.untied(s.model, name)),
    "Split into dipoles": _on_each("split a source", lambda _, s, name: editing.split(s.model, name)),
    "Delete": _on_each("delete a source", lambda _, s, name: s.model.without([name])),
}
USE: dict[str, Command] = {
    "Read the EEG through it (0)": lambda context: context.workspace.show_montage("model"),
    "Read it with source space 25 as probes (F12)": lambda context: context.workspace.show_montage("probes"),
    "Save as JSON or BESA .bsa…": save,
    "Open…": load,
}
