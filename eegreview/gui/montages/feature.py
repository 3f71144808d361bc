"""What this feature adds to the window."""

from eegreview.gui.kit.context import Context
from eegreview.gui.kit.feature import Action, Feature, Section
from eegreview.gui.montages import editor
from eegreview.workspace.catalogue import CATALOGUE


def _showing(name: str, title: str, key: str) -> Action[Context]:
    return Action(
        title,
        key,
        lambda c: c.workspace.show_montage(name),
        lambda c: c.viewport.display.montage == name,
        lambda c: c.workspace.montages.obstacle(name),
    )


def _without_keys(context: Context) -> Section:
    recipes = context.workspace.montages.recipes
    return [_showing(name, recipe.title, "") for name, recipe in recipes.items() if not recipe.key]


_MENU: list[Section] = [
    [_showing(name, recipe.title, recipe.key) for name, recipe in CATALOGUE.items() if recipe.key],
    [
        Action("The source model", "0", lambda c: c.workspace.show_montage("model")),
        Action("The source model with probes", "F12", lambda c: c.workspace.show_montage("probes")),
    ],
    [
        Action(
            "Two montages side by side",
            "D",
            lambda c: c.workspace.toggle_split(),
            lambda c: c.viewport.display.second_montage is not None,
        ),
        Action("Edit your montages…", "Ctrl+M", editor.edit),
        Action("Import a montage…", "", editor.import_matrix),
    ],
]

FEATURE = Feature(menus={"&Montage": _MENU}, changing={"&Montage": _without_keys})
