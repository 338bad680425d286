"""Plots as inline SVG, each drawn twice so that its text can be read on a desk and on a phone."""

from __future__ import annotations

import io
import re
import threading
import warnings
from collections.abc import Callable
from typing import Any
from xml.etree import ElementTree

import matplotlib
from markupsafe import Markup

from optdesign.view import plot_style as style

_SIZES = {"wide": (8.2, 3.2), "narrow": (3.9, 3.1)}  # inches
_SETTINGS = {"svg.fonttype": "none", "font.size": 9.5, "axes.labelcolor": style.INK}
_REFERENCE = re.compile(r"^(url\()?#([^)]+)")
_LOCK = threading.Lock()  # matplotlib reads how to write SVG from global settings alone


def inline_chart(name: str, description: str, draw: Callable[[Any], object]) -> Markup:
    """`name` must be unique on the page: the chart's ids start with it."""
    versions = []
    with _LOCK, matplotlib.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser picks the font
        matplotlib.rcdefaults()  # a user's own style must not change the page
        matplotlib.rcParams.update(_SETTINGS)  # type: ignore[arg-type]
        for width, size in _SIZES.items():
            ax = style.new_axes(size=size)
            draw(ax)
            text = io.StringIO()
            ax.figure.savefig(text, format="svg")
            versions.append(_inlined(text.getvalue(), f"{name}-{width}", {"class": width, "aria-label": description}))
    return Markup("\n".join(versions))


def _inlined(document: str, prefix: str, attributes: dict[str, str]) -> str:
    """With no namespace, date, style sheet or random id."""
    root = ElementTree.fromstring(document)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        element.attrib = {key.rpartition("}")[2]: value for key, value in element.attrib.items()}
    for parent in list(root.iter()):
        parent[:] = [child for child in parent if child.tag not in ("metadata", "style")]
    ids: dict[str, str] = {}

    def renamed(match: re.Match[str]) -> str:
        return f"{match[1] or ''}#{ids.setdefault(match[2], f'{prefix}-{len(ids)}')}"

    for element in root.iter():
        for key in ("href", "clip-path"):
            if key in element.attrib:
                element.set(key, _REFERENCE.sub(renamed, element.attrib[key]))
    for element in root.iter():
        if new := ids.get(element.attrib.pop("id", "")):
            element.set("id", new)
    root.attrib = {"viewBox": root.attrib["viewBox"], "role": "img", **attributes}
    return re.sub(r"\s+", " ", ElementTree.tostring(root, encoding="unicode"))
