"""The choice of what is marked, and whether a plain click does it."""

from PyQt6.QtWidgets import QWidget

from eegreview.gui.kit.context import Context
from eegreview.gui.kit.widgets import Choice, button, menu_button, row, sure
from eegreview.gui.page import context_menus, mark_commands
from eegreview.marks.mark import SPAN_KINDS

_ON = "QPushButton:checked { background: #e07b00; color: white; border: none; padding: 4px 0 }"


class MarkingTools(QWidget):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context, workspace = context, context.workspace
        self.type = Choice(self._pick_type, help="The type of spike that a double click or S marks").narrow(14)
        spans = [(f"Drag marks {kind}", kind) for kind in SPAN_KINDS]
        self.span = Choice(lambda kind: workspace.choose_tools(span_kind=kind), spans)
        self.marking = button(
            "Mark by clicking", workspace.toggle_marking, "A click marks a spike, and a drag a span (M)"
        )
        self.marking.setCheckable(True)
        self.marking.setStyleSheet(_ON)
        notes = menu_button("Note", {})
        context_menus.notes(context, sure(notes.menu()))
        self.setLayout(row(notes, "Spike type", self.type, self.span, self.marking))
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
        self.span.setVisible(workspace.is_marking)
        self.marking.setChecked(workspace.is_marking)
