"""Finds candidates, and takes the reader through them."""

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtWidgets import QSlider

from eegreview.common.errors import InputError, counted
from eegreview.drawing.theme import translucent
from eegreview.gui.kit.context import Context
from eegreview.gui.kit.panel import Panel
from eegreview.gui.kit.plots import Plot, thin_pen
from eegreview.gui.kit.table import Table
from eegreview.gui.kit.widgets import NO_FOCUS, boxed, button, check, column, label, row
from eegreview.gui.spikes import commands
from eegreview.gui.spikes.gallery import Gallery
from eegreview.marks.mark import group_of
from eegreview.spikes.template import LOWEST_SCORE

_STEPS = 10  # of the slider for one unit of score


class FindPanel(Panel):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._candidates = candidates = self.workspace.candidates
        self.like = button("", lambda: commands.search_like_marks(context), "Ctrl+F")
        self.groups = Table("Group", "To review", "Accepted", several=True)
        self.groups.picked.connect(self._pick_groups)
        self.histogram, self.count = Plot(self.theme), label()
        self.histogram.hideAxis("left")
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setFocusPolicy(NO_FOCUS)
        self.slider.valueChanged.connect(self._slide)
        self._settling = QTimer(self)
        self._settling.setSingleShot(True)
        self._settling.timeout.connect(candidates.settle)
        self.gallery = Gallery(self.workspace.review, self.theme)
        self.gallery.picked.connect(self._pick_card)
        self.second_tier = check(
            "", candidates.toggle_second_tier, "Too faint to be sure of, or known as something else"
        )
        self.cycles = button("Average its cycles", lambda: commands.average_cycles(context), "Y")
        self._unfinished = label()
        self._unfinished.setWordWrap(True)
        self._selected: list[str] = []
        self._build()
        review = self.workspace.review
        self.follow(candidates.changed, self.workspace.tool_changed, review.signal_changed, review.marks_changed)

    def _build(self) -> None:
        context = self.context
        tools = row(
            button("Merge", self._merge, "Ctrl-click several groups first"),
            button("Split", lambda: commands.split_group(context), "In two, by map and waveform"),
            button("Rename…", self._rename),
        )
        left, self._scores = column(self.groups, tools), boxed(column(self.histogram, self.slider, self.count))
        top = boxed(row(left, self._scores, stretch=[left]))
        self._scores.setFixedWidth(250)
        top.setFixedHeight(150)
        verdicts = row(
            button("Accept (A)", lambda: self._judge_current(accept=True)),
            button("Reject (R)", lambda: self._judge_current(accept=False)),
            self.cycles,
            None,
            button("Accept the group", lambda: commands.judge_group(context, accept=True)),
            button("Reject the group", lambda: commands.judge_group(context, accept=False)),
        )
        unaided = button("Find without marks", lambda: commands.detect_spikes(context), "Ctrl+Shift+F")
        self.lay_out(
            column(self._unfinished, top, self.gallery, verdicts, stretch=[self.gallery]),
            row(self.like, unaided, None, self.second_tier),
        )

    def refresh(self) -> None:
        candidates, accepted = self._candidates, self.workspace.review.spike_types()
        name = self.workspace.spike_type
        self.like.setText(f"Find more like “{name[:20]}” ({accepted[name]} marked)".replace("&", "&&"))
        self.second_tier.setText(f"Faint and mimics ({candidates.second_tier_count})")
        self.second_tier.setChecked(candidates.with_second_tier)
        self.second_tier.setVisible(bool(candidates.second_tier_count))
        accepted.update(map(group_of, self.workspace.review.marks.of("run")))
        labels = list(candidates.groups)
        self._unfinished.setText(commands.unfinished_text(self.context))
        self._unfinished.setVisible(bool(labels) and candidates.has_early)
        if not labels and commands.TITLE in self.context.worker.jobs:
            raise InputError("Searching, from this page outward. Candidates appear here as they are found.")
        if not labels:
            raise InputError(
                "Mark three clear spikes and find more like them, or let the program propose some.\n"
                "What it finds stays a candidate until you accept it."
            )
        rows = [(group, str(len(candidates.waiting(group))), str(accepted[group])) for group in labels]
        self.groups.show_rows(rows, lambda index: self.theme.mark_colour("spike", labels[index]))
        if candidates.label not in self._selected or not set(self._selected) <= set(labels):
            self._selected = [candidates.label]
        self.groups.select([labels.index(group) for group in self._selected])
        waiting, current = candidates.waiting(), candidates.current
        self.gallery.modality = self.workspace.modality
        self.gallery.show_candidates(waiting, candidates.place_of(current) if current else 0)
        is_run = bool(candidates.groups[candidates.label][0].duration_s)
        self.cycles.setVisible(is_run)
        self._scores.setVisible(not is_run)
        self._show_scores()

    def _show_scores(self) -> None:
        candidates = self._candidates
        scores = np.array([candidate.score for candidate in candidates.groups[candidates.label]])
        threshold = max(LOWEST_SCORE, candidates.threshold(candidates.label))
        top = max(8.0, threshold, float(np.ceil(np.percentile(scores, 98))))
        counts, edges = np.histogram(np.minimum(scores, top), 40, (LOWEST_SCORE, top))
        colour = self.theme.mark_colour("spike", candidates.label)
        brushes = [colour if edge > threshold else translucent(self.theme.faint, 90) for edge in edges[1:]]
        self.histogram.clear()
        # The square root keeps a few spikes visible beside hundreds of chance matches.
        self.histogram.addItem(
            pg.BarGraphItem(x0=edges[:-1], x1=edges[1:], height=counts**0.5, brushes=brushes, pen=None)
        )
        self.histogram.addLine(x=threshold, pen=thin_pen(self.theme.ink))
        self.histogram.setXRange(LOWEST_SCORE, top, padding=0.02)
        self.slider.setEnabled(not candidates.has_early)
        self.slider.blockSignals(True)
        self.slider.setRange(round(LOWEST_SCORE * _STEPS), round(top * _STEPS))
        self.slider.setValue(round(threshold * _STEPS))
        self.slider.blockSignals(False)
        self.count.setText(f"{counted(len(candidates.waiting()), 'candidate')} score {threshold:.1f} or more")

    def _slide(self, value: int) -> None:
        self._candidates.slide(value / _STEPS)
        self._settling.start(600)

    def _pick_groups(self, rows: list[int]) -> None:
        self._selected = [list(self._candidates.groups)[index] for index in rows]
        if self._selected:
            self._candidates.choose(self._selected[0])
            commands.step(self.context, 0)

    def _pick_card(self, place: int) -> None:
        self._candidates.choose(self._candidates.label, place)
        commands.step(self.context, 0)

    def _judge_current(self, *, accept: bool) -> None:
        commands.step(self.context, 0)
        commands.judge(self.context, accept=accept)

    def _merge(self) -> None:
        if len(self._selected) < 2:
            raise InputError("Select two or more groups to merge, with Ctrl-click")
        if len({bool(self._candidates.groups[group][0].duration_s) for group in self._selected}) > 1:
            raise InputError("Runs and spikes cannot be merged")
        self._candidates.merge(self._selected, max(self._selected, key=lambda g: len(self._candidates.waiting(g))))

    def _rename(self) -> None:
        candidates, old = self._candidates, self._candidates.label
        candidates.require_whole()
        name = self.context.ask_text("Rename the group", "Spike type:", old)
        if name and old not in candidates.groups:
            raise InputError(f"A search has ended meanwhile, and there is no group “{old}” now")
        if name in candidates.groups:
            candidates.merge([old], name)
        elif name:
            candidates.regroup("rename a group", candidates.groups[old], name, candidates.threshold(old))
