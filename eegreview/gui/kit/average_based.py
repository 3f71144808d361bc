"""What the panels that work on the chosen average share."""

from collections.abc import Callable

from eegreview.common.errors import counted
from eegreview.gui.kit.checking import chosen_average
from eegreview.gui.kit.context import Context
from eegreview.gui.kit.panel import Panel
from eegreview.gui.kit.widgets import Choice
from eegreview.spikes.average import ONSET_HZ, Average


def title_of(average: Average) -> str:
    if not average.singles:
        return average.label
    noun = "cycle" if average.cycle_hz else "event" if average.peak_s else "spike"
    return f"{average.label}, {counted(average.count, noun)}"


def onset_choice(picked: Callable[[float], object], help: str) -> Choice:
    """The onset filter's corner, or 0."""
    return Choice(picked, [("No onset filter", 0.0), *((f"Onset filter {hz:g} Hz", hz) for hz in ONSET_HZ)], help)


class AverageBasedPanel(Panel):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.averages = self.workspace.averages
        self.which = Choice(self.averages.choose, help="Which average").narrow(24)
        self.follow(self.averages.changed)

    def average(self) -> Average:
        try:
            return chosen_average(self.context)
        finally:
            self.which.offer((title_of(average), name) for name, average in self.averages.all.items())
            self.which.show_value(self.averages.chosen and self.averages.chosen.label)
            self.which.setEnabled(self.averages.chosen is not None)
