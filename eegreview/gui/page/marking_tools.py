"""The choice of what the mouse marks."""

from PyQt6.QtWidgets import QWidget

from eegreview.gui.kit.context import Context
from eegreview.gui.kit.widgets import Choice, row
from eegreview.gui.page import mark_commands
from eegreview.marks.mark import SPAN_KINDS


class MarkingTools(QWidget):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context, workspace = context, context.workspace
        self.type = Choice(self._pick_type, help="The type of spike that a click or S marks").narrow(16)
        self.span = Choice(
            lambda kind: workspace.choose_tools(span_kind=kind), zip(SPAN_KINDS, SPAN_KINDS, strict=True)
        )
        self.setLayout(row("Click marks", self.type, " Drag marks", self.span))
        workspace.tool_changed.subscribe(self._refresh)
        workspace.review.marks_changed.subscribe(self._refresh)
        self._refresh()

    def _pick_type(self, name: str | None) -> None:
        if name is None:
            mark_commands.new_type(self._context)
        else:
            self._context.workspace.choose_tools(spike_type=name)

    def _refresh(self) -> None:
        workspace = self._context.workspace
        names = sorted({*workspace.review.spike_types(), workspace.spike_type})
        self.type.offer([*zip(names, names, strict=True), ("New type…", None)])
        self.type.show_value(workspace.spike_type)
        self.span.show_value(workspace.span_kind)
