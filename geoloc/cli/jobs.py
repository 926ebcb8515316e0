"""What the commands do, given their flags by name. The terminal and the plugin share this."""

from collections.abc import Callable, Mapping
from inspect import signature
from pathlib import Path
from typing import Any

from geoloc.api import assess, compare, locate
from geoloc.demand.direct.ground import NoNetwork
from geoloc.demand.today.earlier_plan import holds_plan
from geoloc.errors import InputError, OutputError
from geoloc.messages import some
from geoloc.network.diagnosis import diagnose
from geoloc.network.model import Network
from geoloc.network.read import read_network
from geoloc.output.comparison import Comparison
from geoloc.output.result import Result, check_placeable
from geoloc.output.store import kinds, save
from geoloc.output.store.placing import followed
from geoloc.question.options import QUESTION, READING
from geoloc.sources.address import address_of
from geoloc.sources.columns import matching
from geoloc.sources.files import user_path
from geoloc.sources.vector import numbered_layer

Flags = Mapping[str, Any]

_INPUTS = [option.name for option in QUESTION if option.kind == "input"]
_PLAN_OUTPUTS = {
    "output": (kinds.GEOPACKAGE, kinds.FOLDER),
    "report": (kinds.REPORT,),
    "plot": kinds.PICTURES,
}


def run_locate(flags: Flags) -> tuple[Result, list[Path]]:
    return _run(flags, lambda network, own: locate(network, **taken_by(locate, own)))


def run_assess(flags: Flags) -> tuple[Result, list[Path]]:
    return _run(flags, lambda network, own: assess(network, **taken_by(locate, own)))


def _run(flags: Flags, answer: Callable[[Any, Flags], Result]) -> tuple[Result, list[Path]]:
    """Outputs are checked first, so that a long search is not wasted."""
    flags = _with_layers_of_network(flags)
    targets = _targets(flags, _PLAN_OUTPUTS, kinds.plan_layers(flags.get("allocation")))
    network = network_of(flags)
    for target in targets:
        if isinstance(network, Network):
            check_placeable(target, network)
    result = answer(network, flags)._with_names(flags.get("names", {}))
    for target in targets:
        result.write(target, **{key: bool(flags.get(key)) for key in ("overwrite", "allocation")})
    return result, targets


def run_compare(flags: Flags) -> tuple[Comparison, list[Path]]:
    flags = _with_layers_of_network(flags)
    if flags.get("allocation"):
        raise OutputError("--allocation is a layer of one plan. Give one number for -p.")
    outputs = _PLAN_OUTPUTS | {"output": (kinds.GEOPACKAGE, kinds.TABLE)}
    targets = _targets(flags, outputs, kinds.COMPARISON_LAYERS)
    comparison = compare(network_of(flags), **taken_by(locate, flags))
    for target in targets:
        comparison.write(target, overwrite=bool(flags.get("overwrite")))
    return comparison, targets


def run_inspect(flags: Flags) -> tuple[dict[str, Any], list[Path]]:
    flags = _with_layers_of_network(flags)
    targets = _targets(flags, {"output": (kinds.GEOPACKAGE,)}, kinds.PROBLEM_LAYERS)
    found = diagnose(read_network(**taken_by(read_network, flags)))
    found.summary["question"] |= flags.get("names", {})
    for target in targets:
        save.save_geopackage(target, found.layers, found.summary, bool(flags.get("overwrite")))
    return found.summary, targets


def network_of(flags: Flags) -> Network | NoNetwork:
    given = taken_by(read_network, flags)
    if flags.get("demand") is None or given.keys() & {"source", "place", "bbox"}:
        return read_network(**given)
    asked = {
        each.name: each for each in READING if given.get(each.name) not in (None, each.default)
    }
    if idle := [
        each.spellings[0] for name, each in asked.items() if name not in ("cost", "decimal")
    ]:
        hint = " For the demand's CRS, use --demand-crs." if "crs" in asked else ""
        raise InputError(f"{some(idle)} describes a network, and none was given.{hint}")
    return NoNetwork(**{name: given[name] for name in asked})


def taken_by(function: Callable[..., object], flags: Flags) -> dict[str, Any]:
    return {
        name: flags[name] for name in signature(function).parameters if flags.get(name) is not None
    }


def _with_layers_of_network(flags: Flags) -> Flags:
    """A layer that is named without a file is in the network's file."""
    alone = [name for name in _INPUTS if flags.get(f"{name}_layer") and not flags.get(name)]
    if not (alone and flags.get("source")):
        return flags
    return {**flags, **dict.fromkeys(alone, address_of(flags["source"]).path)}


def _targets(
    flags: Flags, outputs: Mapping[str, tuple[str, ...]], layers: tuple[str, ...]
) -> list[Path]:
    targets = []
    for flag, allowed in outputs.items():
        if not flags.get(flag):
            continue
        path = user_path(flags[flag])
        kind = path.suffix.lower()
        kind = kinds.kind_of(path) if flag == "output" and kind not in allowed else kind
        if kind not in allowed:
            wanted = " or ".join(each or "a folder" for each in allowed)
            raise OutputError(f"--{flag} takes {wanted}; got {path}.")
        save.check_target(path, bool(flags.get("overwrite")), layers, kind)
        added = save.not_the_users(path, kinds.ADDED_LAYERS) if "facilities" in layers else []
        if _replaces_input(flags, path, (*layers, *added)):
            raise OutputError(f"Writing {path} would replace an input. Choose another name.")
        targets.append(path)
    return targets


def _replaces_input(flags: Flags, target: Path, layers: tuple[str, ...]) -> bool:
    """An earlier plan that is read again may have been edited into the question."""
    members = {followed(target / name) for name in kinds.folder_files(layers)}
    for name in filter(flags.get, _INPUTS):
        address = address_of(flags[name])
        file = followed(address.path)
        if file in members:
            return True
        if file != followed(target):
            continue
        if target.suffix.lower() != kinds.GEOPACKAGE:
            return True
        if name == "current" and "facilities" in layers and holds_plan(flags[name]):
            return True
        layer = address.layer or flags.get("layer" if name == "source" else f"{name}_layer")
        if not layer and address.layer_number is not None:
            layer = numbered_layer(file, address.layer_number)
        if layer and matching(layers, layer):
            return True
    return False
