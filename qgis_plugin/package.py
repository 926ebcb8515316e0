"""Build the ZIP for "Install from ZIP": python qgis_plugin/package.py [FOLDER]"""

import json
import os
import re
import subprocess
import sys
import tempfile
import zipfile
from importlib.util import find_spec
from pathlib import Path
from typing import Any

# Not "geoloc", which would hide the library from anything else in QGIS's Python.
NAME = "geoloc_siting"


def package(destination: Path) -> Path:
    plugin = Path(__file__).resolve().parent
    destination.mkdir(parents=True, exist_ok=True)
    sources = [path for path in plugin.rglob("*.py") if path.name != Path(__file__).name]
    own = [*sources, *plugin.glob("i18n/*.qm"), plugin / "metadata.txt", plugin / "icon.svg"]
    with tempfile.TemporaryDirectory() as scratch:
        # pip fetches hatchling for the build, unless it is here already.
        here = ["--no-build-isolation"] * bool(find_spec("hatchling"))
        _pip("wheel", "--no-deps", *here, "--wheel-dir", scratch, str(plugin.parent))
        [wheel] = Path(scratch).glob("*.whl")
        target = destination / f"{NAME}.zip"
        with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
            for path in sorted(own):
                archive.write(path, f"{NAME}/{path.relative_to(plugin).as_posix()}")
            archive.write(plugin.parent / "LICENSE", f"{NAME}/LICENSE")
            archive.writestr(f"{NAME}/options.json", json.dumps(_table(plugin.parent), indent=1))
            archive.write(wheel, f"{NAME}/library/{wheel.name}")
            archive.writestr(f"{NAME}/library/index.txt", _default_index())
            archive.write(plugin.parent / "data" / "demo.gpkg", f"{NAME}/example.gpkg")
            archive.write(plugin.parent / "data" / "README.md", f"{NAME}/example.md")
            for page in sorted((plugin.parent / "docs").glob("*.md")):
                # Its pictures are wider than the window that shows it.
                text = re.sub(r"(?m)^!\[.*\n", "", page.read_text("utf-8"))
                archive.writestr(f"{NAME}/manual/{page.name}", text)
    return target


def _pip(*arguments: str, **variables: str) -> str:
    command = [sys.executable, "-m", "pip", *arguments]
    return subprocess.check_output(command, text=True, env={**os.environ, **variables})


def _default_index() -> str:
    """Where pip gets packages when nothing says otherwise, so never this computer's own mirror."""
    text = _pip("--isolated", "download", "--help", PIP_CONFIG_FILE=os.devnull, COLUMNS="999")
    addresses: list[str] = re.findall(r"--index-url.*?\(default (https://[^)\s]+)", text)
    return addresses[0]


def _table(project: Path) -> list[dict[str, Any]]:
    """The library's options as rows for table.py, one for each Processing parameter."""
    sys.path.insert(0, str(project))  # The options need nothing that a bare Python lacks.
    from geoloc.question.options import ASSESSING, GROUPS

    return [
        _row(group, option, parameter) | {"assesses": group != "planning" or option in ASSESSING}
        for group, options in GROUPS.items()
        for option in options
        for parameter in option.parameters
    ]


def _row(group: str, option: Any, parameter: Any) -> dict[str, Any]:
    # Processing shows a default as a number, where the library may leave it unset.
    default = option.unset if isinstance(option.unset, float) else option.default
    return {
        **{key: getattr(option, key) for key in ("help", "unit", "limits", "choices")},
        **vars(parameter),
        "name": parameter.name or option.name.upper(),
        "kind": parameter.kind or option.kind,
        "label": parameter.label or option.label,
        "option": option.name,
        "option_label": option.label,
        "group": group,
        "flags": option.spellings,
        "default": default,
    }


if __name__ == "__main__":
    print(package(Path(sys.argv[1] if sys.argv[1:] else "dist")))
