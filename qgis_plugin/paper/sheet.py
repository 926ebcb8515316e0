"""What goes on a printed page, and the words that all kinds of page share."""

from __future__ import annotations

from typing import Any, NamedTuple

from ..maps import layers
from ..text import tr


class Side(NamedTuple):
    """A scenario."""

    name: str
    answer: dict[str, Any]
    layers: dict[str, Any]  # by role


class Sheet(NamedTuple):
    canvas: Any
    title: str
    findings: list[str]
    cautions: list[str]
    has_figures: bool
    plan: Side
    base: Side | None  # what it is set against,
    comparison: dict[str, Any]  # with these figures
    changes: Any  # and this layer, if anything changes
    visible: list[Any]  # the layers on the map, but for those of other scenarios
    inputs: list[str]  # the IDs of the layers that questions were asked of

    @property
    def extent(self) -> Any:
        return (
            layers.frame_on(self.canvas, self.plan.layers, self.plan.answer) or self.canvas.extent()
        )

    @property
    def background(self) -> list[Any]:
        """The user's own layers, such as a base map. The inputs would only hide the plan."""
        own = (each for each in self.visible if not layers.role_of(each))
        return [each for each in own if each.id() not in self.inputs]

    @property
    def assumptions(self) -> list[str]:
        return [f"{tr(label)}: {text}" for label, text in self.plan.answer["question"].items()]


def edited_words() -> tuple[str, str]:
    """What stands in for the title and the findings of a plan that was edited."""
    findings = tr(
        "This plan was edited by hand. Its loads and travel have not been worked out again, so "
        "no figures are shown."
    )
    return tr("edited by hand"), findings
