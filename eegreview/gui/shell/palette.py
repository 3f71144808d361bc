"""The theme's colours for Qt's own widgets."""

from PyQt6.QtGui import QColor, QPalette
from PyQt6.QtWidgets import QApplication

from eegreview.drawing.theme import Theme, mixed


def apply_theme(theme: Theme) -> None:
    role, ink, margin = QPalette.ColorRole, QColor(theme.ink), QColor(theme.margin)
    palette = QPalette(margin, margin)
    for text in (role.WindowText, role.Text, role.ButtonText, role.ToolTipText):
        palette.setColor(text, ink)
        palette.setColor(QPalette.ColorGroup.Disabled, text, mixed(ink, margin, 0.6))
    for ground in (role.Base, role.ToolTipBase, role.HighlightedText):
        palette.setColor(ground, QColor(theme.paper))
    palette.setColor(role.AlternateBase, margin)
    palette.setColor(role.Highlight, QColor(theme.accent))
    palette.setColor(role.PlaceholderText, QColor(theme.faint))
    QApplication.setPalette(palette)
