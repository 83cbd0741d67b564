"""The look that all plots share, and how they are saved."""

import warnings
from pathlib import Path
from typing import Any, BinaryIO

from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.text import Text

from rigctl.errors import InputError

# Okabe and Ito's colours stay distinct in print and for colour-blind readers.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9"
GREY = "#666666"
SERIES = (BLUE, RED, GREEN, ORANGE, PURPLE, SKY)
_FALLBACK_FONTS = {"Yu Gothic", "MS Gothic", "Hiragino Sans", "Noto Sans CJK JP", "IPAGothic"}


def new_figure(width_in: float = 7.5, height_in: float = 5.0) -> Figure:
    return Figure(figsize=(width_in, height_in), dpi=130, layout="constrained")


def literal(text: str) -> str:
    """A user's text for a label, with nothing in it read as mathematics."""
    return text.replace("$", r"\$")


def render(figure: Figure, target: Path | BinaryIO, **options: Any) -> None:
    """`Figure.savefig`, with a font for Japanese names where the PC has one, and no warning where not."""
    if fallbacks := sorted(_FALLBACK_FONTS.intersection(fontManager.get_font_names())):
        for text in figure.findobj(Text):
            if not text.get_text().isascii():
                text.set_fontfamily([*text.get_fontfamily(), *fallbacks])
    with warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", r"(?s)Glyph \d+ .*missing from|Matplotlib currently does not support"
        )
        figure.savefig(target, **options)


def save(figure: Figure, path: Path) -> None:
    if path.suffix.lower() not in {".png", ".svg", ".pdf"}:
        raise InputError(f"{path}: a plot's name must end in .png, .svg or .pdf")
    try:
        render(figure, path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
