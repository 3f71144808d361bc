"""The button that says that there is video, and that loads the panel when it is first wanted."""

from typing import TYPE_CHECKING

from PyQt6.QtWidgets import QWidget

from eegreview.common.errors import InputError, describe
from eegreview.gui.kit.context import Context
from eegreview.gui.kit.widgets import button, row

if TYPE_CHECKING:
    from eegreview.gui.video.panel import VideoPanel


class VideoSwitch(QWidget):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        self._panel: VideoPanel | None = None
        self._button = button("Video", self.toggle, "V")
        self._button.setCheckable(True)
        self.setLayout(row(self._button))
        context.workspace.videos.changed.subscribe(self._refresh)
        self._refresh()

    @property
    def is_shown(self) -> bool:
        return self._panel is not None and not self._panel.isHidden()

    def _refresh(self) -> None:
        self._button.setVisible(bool(self._context.workspace.videos.all))
        self._button.setChecked(self.is_shown)

    def toggle(self) -> None:
        self._refresh()
        if self._panel and self.is_shown:
            self._panel.hide()
        else:
            self.reveal()

    def reveal(self) -> "VideoPanel":
        if self._panel is None:
            if not self._context.workspace.videos.all:
                raise InputError("No video was found beside this recording: use Video > Add videos")
            try:
                from eegreview.gui.video.panel import VideoPanel
            except ImportError as error:
                raise InputError(f"Video needs a library that this computer lacks ({describe(error)})") from error
            self._panel = VideoPanel(self._context)
            self._panel.visibilityChanged.connect(self._refresh)
        self._panel.show()
        return self._panel

    def close(self) -> bool:
        """When another recording is opened: this patient's picture must not stay beside it."""
        if self._panel:
            self._panel.put_away()
            self._panel = None
        return super().close()
