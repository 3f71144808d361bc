"""The pages that the reader wrote, and the figures that the reader pinned."""

from PyQt6.QtGui import QPageLayout

from eegreview.drawing.export import paint_whole_page, paper_surface
from eegreview.drawing.theme import PRINT
from eegreview.report import wording
from eegreview.report.flow import Flow
from eegreview.report.spike_pages import CAUTION
from eegreview.workspace.workspace import Workspace
from eegreview.workspace.writing import display_of


def write_words(flow: Flow, workspace: Workspace, identified: bool) -> None:
    if not workspace.writing.signature:
        flow.text(wording.DRAFT, CAUTION, bold=True)
    flow.facts(wording.patient_facts(workspace, identified))
    flow.facts({"Corrections": workspace.preferences.named("; ".join(workspace.review.corrections()))})
    for title, fields in wording.sections(workspace).items():
        flow.heading(title)
        flow.facts(fields, bold=title == "Conclusion")
    if captions := wording.captions(workspace):
        flow.heading("Figures")
        for caption in captions:
            flow.text(caption)
    flow.need(16)
    flow.rule(4)
    flow.text(
        wording.signed_text(workspace, identified), PRINT.ink if workspace.writing.signature else CAUTION, bold=True
    )


def write_figures(flow: Flow, workspace: Workspace) -> list[str]:
    """Each on a page of its own. Returns warnings."""
    warnings, theme = [], PRINT.for_lab(workspace.preferences)
    for caption, (_, figure) in zip(wording.captions(workspace), workspace.writing.figures, strict=True):
        display = display_of(figure)
        flow.new_page(QPageLayout.Orientation.Landscape)
        flow.text(caption, bold=True)
        is_outside = not 0 <= figure.start_s < workspace.viewport.duration_s
        if obstacle := "its file is not in the study" * is_outside or workspace.montages.obstacle(display.montage):
            warnings.append(f"{caption.partition(',')[0]} cannot be drawn: {obstacle}.")
            flow.text(warnings[-1], CAUTION)
            continue
        box = flow.space(max(flow.left_mm - 1, 100))
        surface = paper_surface(flow.width, round(box.height()), round(flow.mm * 25.4))
        flow.painter.save()
        flow.painter.translate(0, round(box.top()))
        paint_whole_page(flow.painter, workspace, display, figure.start_s, surface, theme, reviewed_only=True)
        flow.painter.restore()
    return warnings
