"""Typer's flags, made from the table of options."""

from collections.abc import Callable
from inspect import Parameter, Signature
from typing import Annotated, Any

import typer

from geoloc.options import Option

Command = Callable[..., None]

_TYPES = {"number": float, "share": float, "whole": int, "switch": bool}


def taking(*options: Option) -> Callable[[Command], Command]:
    """Give a function of `**flags` the signature from which Typer makes these flags."""

    def declare(command: Command) -> Command:
        declared = [_parameter(option) for option in options]
        command.__signature__ = Signature(declared)  # type: ignore[attr-defined]
        command.__annotations__ = {each.name: each.annotation for each in declared}
        return command

    return declare


def _parameter(option: Option) -> Parameter:
    text = option.help + f"  [default: {option.unset}]" * (option.unset is not None)
    metavar = option.metavar or "|".join(option.choices) or None
    if option.name == "source":
        flag = typer.Argument(metavar=metavar, help=text)
    else:
        parser = _share if option.kind == "share" else None
        flag = typer.Option(*option.spellings, metavar=metavar, help=text, parser=parser)
    kind: Any = _TYPES.get(option.kind, str)
    annotation = Annotated[kind | None if option.default is None else kind, flag]  # type: ignore[valid-type]
    return Parameter(
        option.name, Parameter.KEYWORD_ONLY, default=option.default, annotation=annotation
    )


def _share(text: str) -> float:
    """0.1 or 10%."""
    text = str(text).strip().replace(",", ".")
    try:
        number = float(text.removesuffix("%"))
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a share such as 0.1 or 10%.") from None
    if text.endswith("%"):
        return number / 100
    if number > 1:
        raise typer.BadParameter(f"{text} would be {100 * number:g}%. Write that, or {text}%.")
    return number
