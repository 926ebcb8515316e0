import ast
import re
import sys
from pathlib import Path

import pytest

import qgis_plugin
from qgis_plugin import about
from qgis_plugin.bridge import probes, process
from qgis_plugin.bridge.interpreters import likely_pythons, python_in, wheel_ending
from qgis_plugin.bridge.variables import bare_variables, clean_environment
from tests.qgis_plugin.stand_in import write_script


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


def test_on_macos_qgis_own_python_is_left_out():
    inside = "/Applications/QGIS.app/Contents/MacOS"
    paths = likely_pythons("darwin", {"PATH": f"{inside}/bin:/usr/bin"}, inside)
    assert "/opt/homebrew/bin/python3.12" in paths
    assert not any(path.startswith(inside) for path in paths)
    assert python_in("/profile/env", "darwin") == "/profile/env/bin/python"


@pytest.mark.parametrize(
    ("system", "machine", "tag"),
    [
        ("win32", "AMD64", "win_amd64"),
        ("darwin", "arm64", "macosx_11_0_arm64"),
        ("darwin", "x86_64", "macosx_10_12_x86_64"),
        ("linux", "x86_64", "manylinux_2_17_x86_64.manylinux2014_x86_64"),
    ],
)
def test_each_system_picks_its_own_wheel(system, machine, tag):
    tags = {tag, "win32", "win_arm64", "musllinux_1_1_x86_64", "manylinux_2_28_aarch64"}
    assert [t for t in tags if re.fullmatch(wheel_ending(system, machine), f"{t}.whl")] == [tag]


def test_the_index_that_pip_was_given_is_used(tmp_path, monkeypatch):
    for name in "UV_DEFAULT_INDEX", "PIP_INDEX_URL":
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("APPDATA", str(tmp_path))
    (tmp_path / "pip").mkdir()
    (tmp_path / "pip" / "pip.ini").write_text("[global]\nindex-url = http://127.0.0.1/a%20b\n")
    assert about.package_index() == "http://127.0.0.1/a%20b"


def test_a_child_gets_none_of_qgis_own_settings(monkeypatch):
    for name in "PYTHONHOME", "PYTHONEXECUTABLE", "PROJ_DATA", "KEPT":
        monkeypatch.setenv(name, "/nowhere")
    code = "import os; print([k for k, v in os.environ.items() if v == '/nowhere'])"
    assert process.run([sys.executable, "-c", code], bool) == (0, "['KEPT']")


@pytest.mark.parametrize(
    ("path", "is_kept"),
    [
        (r"C:\PROGRA~1\QGIS34~1\bin\curl-ca-bundle.crt", False),
        ("c:/progra~1/qgis34~1/apps/openssl/certs", False),
        ("/Applications/QGIS.app/Contents/Resources/certs/certs.pem", False),
        (r"C:\Company\proxy.pem", True),
        ("/etc/company/proxy.pem", True),
    ],
)
def test_the_certificates_of_qgis_do_not_hide_the_systems(path, is_kept):
    root = {"OSGEO4W_ROOT": r"C:\PROGRA~1\QGIS34~1"}
    certificates = dict.fromkeys(["SSL_CERT_FILE", "SSL_CERT_DIR", "CURL_CA_BUNDLE"], path)
    assert clean_environment(root | certificates) == (root | certificates if is_kept else root)


def test_the_bare_path_of_windows_is_the_systems_alone():
    bare = bare_variables("win32", {"SYSTEMROOT": r"D:\Win", "PATH": r"C:\OSGeo4W\bin"})
    assert bare["PATH"] == r"D:\Win\System32"


@pytest.mark.parametrize(
    ("xcode_select", "is_offered"), [("exit 2", False), ("echo /gone", False), ("echo /", True)]
)
def test_apples_python_is_tried_only_with_the_developer_tools(
    tmp_path, monkeypatch, xcode_select, is_offered
):
    stubs, links = tmp_path / "usr", tmp_path / "local"
    write_script(stubs / "xcode-select", xcode_select)
    write_script(stubs / "python3", "exit 1")
    write_script(links / "python3.12", "exit 0")
    (links / "python3").symlink_to(stubs / "python3")
    monkeypatch.setattr(probes, "APPLE_STUBS", stubs)
    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setenv("PATH", f"{stubs}:{links}")
    pythons = probes.system_pythons(bool)
    assert (str(stubs / "python3") in pythons) == is_offered
    assert (str(links / "python3") in pythons) == is_offered
    assert str(links / "python3.12") in pythons


def test_cancel_stops_a_child_that_ignores_interrupts():
    code = "import os, signal as s; s.signal(s.SIGINT, s.SIG_IGN); print(os.getpid()); s.pause()"
    lines = []
    with pytest.raises(process.Cancelled):
        process.run([sys.executable, "-u", "-c", code], lambda: bool(lines), lines.append)
    assert not Path("/proc", lines[0]).exists()


def test_the_plugin_imports_only_qgis_and_the_standard_library():
    imported = set()
    folder = Path(qgis_plugin.__file__).parent
    for path in set(folder.rglob("*.py")) - {folder / "package.py"}:  # That is not in the ZIP.
        for node in ast.walk(ast.parse(path.read_text("utf-8"), feature_version=(3, 9))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.partition(".")[0])
    assert imported - sys.stdlib_module_names == {"qgis"}


SHOWS_TEXT = {
    *("QLabel", "QPushButton", "QCheckBox", "QCommandLinkButton", "wrapping_label", "Failure"),
    *("setText", "setToolTip", "setPlaceholderText", "setWindowTitle", "addTab", "addAction"),
    *("addItem", "tell"),
}


def calls_in_plugin(names):
    folder = Path(qgis_plugin.__file__).parent
    for path in set(folder.rglob("*.py")) - {folder / "package.py"}:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Call) and ast.unparse(node.func).rpartition(".")[2] in names:
                yield node


def test_no_words_reach_a_widget_without_translation():
    given = (each for call in calls_in_plugin(SHOWS_TEXT) for each in call.args)
    parts = (part for each in given for part in getattr(each, "values", [each]))
    texts = [part.value for part in parts if isinstance(getattr(part, "value", None), str)]
    assert [text for text in texts if re.search("[a-z]{3}", text)] == []


def test_text_is_translated_before_anything_is_filled_into_it():
    given = [call.args[0] for call in calls_in_plugin({"tr"})]
    assert len(given) > 200
    built = ast.JoinedStr, ast.BinOp, ast.Call
    assert [ast.unparse(each) for each in given if isinstance(each, built)] == []
