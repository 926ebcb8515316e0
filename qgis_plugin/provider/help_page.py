"""What an algorithm's Help button opens: a page with all of its parameters, which works offline."""

from __future__ import annotations

from html import escape
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingParameterDefinition, QgsProcessingUtils

_STYLE = "body {font-family: sans-serif; max-width: 50em; margin: auto} dd {margin-bottom: .6em}"


def address_of(algorithm: Any) -> str:
    hidden = QgsProcessingParameterDefinition.Flag.FlagHidden
    rows = (
        f"<dt><b>{escape(each.description())}</b> <code>{each.name()}</code></dt>"
        f"<dd>{escape(each.help())}</dd>"
        for each in algorithm.parameterDefinitions()
        if not each.flags() & hidden
    )
    title = escape(algorithm.displayName())
    page = Path(QgsProcessingUtils.tempFolder(), f"geoloc-{algorithm.name()}.html")
    page.write_text(
        f'<!doctype html><meta charset="utf-8"><title>{title}</title><style>{_STYLE}</style>'
        f"<h1>{title}</h1>{algorithm.shortHelpString()}<dl>{''.join(rows)}</dl>",
        "utf-8",
    )
    return page.as_uri()
