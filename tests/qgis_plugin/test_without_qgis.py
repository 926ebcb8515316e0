import ast
import sys
from pathlib import Path

import pytest

import qgis_plugin
from qgis_plugin.bridge import process
from qgis_plugin.bridge.interpreters import likely_pythons, python_in


def test_windows_paths():
    environment = {
        "PATH": r'C:\Users\A\AppData\Local\Microsoft\WindowsApps;"C:\My Python";;relative',
        "LOCALAPPDATA": r"C:\Users\A\AppData\Local",
    }
    paths = likely_pythons("win32", environment, r"C:\OSGeo4W\apps\Python312")
    assert paths[0] == r"C:\My Python\python.exe"
    assert r"C:\Users\A\AppData\Local\Programs\Python\Python312\python.exe" in paths
    assert paths[-1] == r"C:\OSGeo4W\apps\Python312\python.exe"
    assert not any("WindowsApps" in path or "relative" in path for path in paths)
    assert python_in("C:/profile/env", "win32") == r"C:\profile\env\Scripts\python.exe"


def test_on_macos_qgis_own_python_comes_last():
    inside = "/Applications/QGIS.app/Contents/MacOS"
    paths = likely_pythons("darwin", {"PATH": f"{inside}/bin:/usr/bin"}, inside)
    assert paths.index("/opt/homebrew/bin/python3.12") < paths.index(f"{inside}/bin/python3")
    assert python_in("/profile/env", "darwin") == "/profile/env/bin/python"


def test_a_child_gets_none_of_qgis_own_settings(monkeypatch):
    for name in "PYTHONHOME", "PYTHONEXECUTABLE", "PROJ_DATA", "KEPT":
        monkeypatch.setenv(name, "/nowhere")
    code = "import os; print(input(), [k for k, v in os.environ.items() if v == '/nowhere'])"
    assert process.run([sys.executable, "-c", code], bool, stdin="hi\n") == (0, "hi ['KEPT']")


def test_cancel_stops_a_child_that_ignores_interrupts():
    code = "import os, signal as s; s.signal(s.SIGINT, s.SIG_IGN); print(os.getpid()); s.pause()"
    lines = []
    with pytest.raises(process.Cancelled):
        process.run([sys.executable, "-u", "-c", code], lambda: bool(lines), lines.append)
    assert not Path("/proc", lines[0]).exists()


def test_the_plugin_imports_only_qgis_and_the_standard_library():
    imported = set()
    for path in Path(qgis_plugin.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"), feature_version=(3, 9))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.partition(".")[0])
    assert imported - sys.stdlib_module_names == {"qgis"}
