"""What the commands do, given their flags by name. The terminal and the plugin share this."""

from collections.abc import Callable, Mapping
from inspect import signature
from pathlib import Path
from typing import Any

from geoloc.errors import OutputError
from geoloc.network.diagnosis import diagnose
from geoloc.network.read import read_network
from geoloc.output.result import Result
from geoloc.output.store import drafts as files
from geoloc.output.store.placing import staged
from geoloc.pipeline import locate

Flags = Mapping[str, Any]

_INPUTS = ("source", "demand", "candidates", "existing", "clip")
_KINDS = {"output": (".gpkg", ""), "report": (".html",), "plot": files.PICTURES}


def run_locate(flags: Flags) -> tuple[Result, list[Path]]:
    """Outputs are checked first, so that a long search is not wasted."""
    flags = _with_layers_of_network(flags)
    overwrite = bool(flags.get("overwrite"))
    targets = _targets(flags, _KINDS)
    network = read_network(**_taken_by(read_network, flags))
    for target in targets:
        files.check_target(target, overwrite, network)
    result = locate(network, **_taken_by(locate, flags))
    for target in targets:
        result.write(target, overwrite=overwrite)
    return result, targets


def run_inspect(flags: Flags) -> tuple[dict[str, Any], list[Path]]:
    flags = _with_layers_of_network(flags)
    targets = _targets(flags, {"output": (".gpkg",)})
    diagnosis = diagnose(read_network(**_taken_by(read_network, flags)))
    for target in targets:
        with staged(target) as draft:
            files.write_geopackage(draft, diagnosis.layers, diagnosis.summary)
    return diagnosis.summary, targets


def _taken_by(function: Callable[..., object], flags: Flags) -> dict[str, Any]:
    return {
        name: flags[name] for name in signature(function).parameters if flags.get(name) is not None
    }


def _with_layers_of_network(flags: Flags) -> Flags:
    """A layer that is named without a file is in the network's file."""
    alone = [name for name in _INPUTS if flags.get(f"{name}_layer") and not flags.get(name)]
    return {**flags, **dict.fromkeys(alone, flags.get("source"))}


def _targets(flags: Flags, kinds: Mapping[str, tuple[str, ...]]) -> list[Path]:
    inputs = {Path(flags[name]).expanduser().resolve() for name in _INPUTS if flags.get(name)}
    targets = []
    for flag, allowed in kinds.items():
        if not flags.get(flag):
            continue
        path = Path(flags[flag]).expanduser()
        if files.kind_of(path) not in allowed:
            wanted = " or ".join(kind or "a folder" for kind in allowed)
            raise OutputError(f"--{flag} takes {wanted}; got {path}.")
        if inputs & {path.resolve(), *(path.resolve() / name for name in files.FOLDER_FILES)}:
            raise OutputError(f"Writing {path} would replace an input. Choose another name.")
        files.check_target(path, bool(flags.get("overwrite")))
        targets.append(path)
    return targets
