"""Build the ZIP for "Install from ZIP": python qgis_plugin/package.py [FOLDER]"""

import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

# Not "geoloc", which would hide the library from anything else in QGIS's Python.
NAME = "geoloc_siting"


def package(destination: Path) -> Path:
    plugin = Path(__file__).resolve().parent
    destination.mkdir(parents=True, exist_ok=True)
    sources = [path for path in plugin.rglob("*.py") if path.name != Path(__file__).name]
    own = [*sources, *plugin.glob("i18n/*.qm"), plugin / "metadata.txt", plugin / "icon.svg"]
    with tempfile.TemporaryDirectory() as scratch:
        build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", scratch]
        subprocess.run(build, cwd=plugin.parent, check=True, capture_output=True)
        [wheel] = Path(scratch).glob("*.whl")
        target = destination / f"{NAME}.zip"
        with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
            for path in sorted(own):
                archive.write(path, f"{NAME}/{path.relative_to(plugin).as_posix()}")
            archive.write(plugin.parent / "LICENSE", f"{NAME}/LICENSE")
            archive.write(wheel, f"{NAME}/library/{wheel.name}")
    return target


if __name__ == "__main__":
    print(package(Path(sys.argv[1] if sys.argv[1:] else "dist")))
