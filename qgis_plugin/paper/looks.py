"""How layers look on one map of a layout. The layers themselves stay as they are."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import (
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMapLayerStyle,
    QgsMarkerSymbol,
    QgsRenderContext,
    QgsRuleBasedRenderer,
    QgsSingleSymbolRenderer,
    QgsVectorLayerSimpleLabeling,
)

Look = Callable[[Any], None]


def restyle(sheet_map: Any, looks: dict[Any, Look]) -> None:
    overrides = {}
    for layer, look in looks.items():
        copy, style = layer.clone(), QgsMapLayerStyle()
        look(copy)
        style.readFromLayer(copy)
        overrides[layer.id()] = style.xmlData()
    sheet_map.setKeepLayerStyles(True)
    sheet_map.setLayerStyleOverrides(overrides)


def smaller(layer: Any, share: float = 0.45) -> None:
    for symbol in layer.renderer().symbols(QgsRenderContext()):
        if isinstance(symbol, QgsMarkerSymbol):
            symbol.setSize(share * symbol.size())
            for part in symbol.symbolLayers():
                if hasattr(part, "strokeWidth"):
                    part.setStrokeWidth(share * part.strokeWidth())
        elif isinstance(symbol, QgsLineSymbol):
            symbol.setWidth(share * symbol.width())


def numbered(labels: list[str]) -> Look:
    """Small facilities, each with a number or a sign in place of its name."""

    def look(layer: Any) -> None:
        smaller(layer)
        if isinstance(layer.labeling(), QgsVectorLayerSimpleLabeling):
            settings = layer.labeling().settings()
            listed = ", ".join(f"'{label}'" for label in labels)
            settings.fieldName = f'array_get(array({listed}), "facility" - 1)'
            settings.isExpression, settings.dist = True, 1.2
            style = settings.format()
            style.setSize(7)
            style.buffer().setSize(0.6)
            settings.setFormat(style)
            layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))

    return look


def faint(layer: Any) -> None:
    symbol = QgsLineSymbol.createSimple({"color": "#C8C8C8", "width": "0.1"})
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))


def outlined(layer: Any) -> None:
    look = {"style": "no", "outline_color": "#777777", "outline_width": "0.15"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(look)))


def veiling_others(layer: Any) -> None:
    """Service areas: all but that of the atlas's page lie under a white veil."""
    veil = {"color": "255,255,255,190", "outline_style": "no"}
    edge = {"style": "no", "outline_color": "#222222", "outline_width": "0.5"}
    root = QgsRuleBasedRenderer.Rule(None)
    for look, test in (veil, "!="), (edge, "="):
        condition = f"\"facility\" {test} attribute(@atlas_feature, 'facility')"
        root.appendChild(
            QgsRuleBasedRenderer.Rule(QgsFillSymbol.createSimple(look), 0, 0, condition)
        )
    layer.setRenderer(QgsRuleBasedRenderer(root))
