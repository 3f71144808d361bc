"""What this feature adds to the window."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from eegreview.gui.kit.context import Context
from eegreview.gui.kit.feature import Action, Feature
from eegreview.gui.video import commands
from eegreview.gui.video.switch import VideoSwitch

if TYPE_CHECKING:
    from eegreview.gui.video.panel import VideoPanel


def _on_panel(text: str, keys: str, run: Callable[["VideoPanel"], object]) -> Action[Context]:
    return Action(text, keys, lambda context: run(context.widget(VideoSwitch).reveal()))


FEATURE = Feature(
    menus={
        "Vi&deo": [
            [
                Action(
                    "Show the video",
                    "V",
                    lambda c: c.widget(VideoSwitch).toggle(),
                    lambda c: c.widget(VideoSwitch).is_shown,
                ),
                _on_panel("Put it in a window of its own, or back", "Ctrl+Shift+V", lambda panel: panel.tear_off()),
            ],
            [
                _on_panel("Play, or pause", "Shift+V", lambda panel: panel.player.toggle_play()),
                _on_panel("A frame on", "W", lambda panel: panel.player.step(1)),
                _on_panel("A frame back", "Q", lambda panel: panel.player.step(-1)),
                _on_panel("Play faster", "Shift+W", lambda panel: panel.player.change_speed(1)),
                _on_panel("Play slower", "Shift+Q", lambda panel: panel.player.change_speed(-1)),
            ],
            [
                Action("Add videos…", "", lambda c: commands.add(c) and c.widget(VideoSwitch).reveal()),
                _on_panel("Set when it starts…", "", lambda panel: panel.align()),
                _on_panel("Align it a frame earlier", "Alt+W", lambda panel: panel.nudge(1)),
                _on_panel("Align it a frame later", "Alt+Q", lambda panel: panel.nudge(-1)),
                _on_panel("Take it out of the review", "", lambda panel: panel.remove()),
            ],
        ]
    },
    widgets={"status bar": VideoSwitch},
    after_first_page=commands.look_for_videos,
)
