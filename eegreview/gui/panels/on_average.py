"""What the panels that work on the chosen average share."""

from eegreview.common.errors import counted
from eegreview.gui import spike_commands
from eegreview.gui.desk import Desk
from eegreview.gui.panels.panel import Panel
from eegreview.gui.widgets import Choice
from eegreview.spikes.average import Average


def title_of(average: Average) -> str:
    if not average.singles:
        return average.label
    noun = "cycle" if average.cycle_hz else "event" if average.peak_s else "spike"
    return f"{average.label}, {counted(average.count, noun)}"


class OnAverage(Panel):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.averages = self.workspace.averages
        self.which = Choice(self.averages.choose, help="Which average").narrow(24)
        self.follow(self.averages.changed)

    def average(self) -> Average:
        try:
            return spike_commands.chosen_average(self.desk)
        finally:
            self.which.offer((title_of(average), name) for name, average in self.averages.all.items())
            self.which.show_value(self.averages.chosen and self.averages.chosen.label)
            self.which.setEnabled(self.averages.chosen is not None)
