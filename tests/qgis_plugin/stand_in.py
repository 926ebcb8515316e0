"""A proxy on loopback that plays the package index and the host of uv's Pythons.

python stand_in.py FOLDER prints its port, serves FOLDER for any host, and logs what was asked.
"""

import base64
import hashlib
import json
import os
import platform
import sys
import tarfile
import zipfile
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import urlsplit

HOST = "http://packages.invalid"  # Only the proxy can know it.
LOGIN = "Basic " + base64.b64encode(b"planner:p@ss word").decode()
_UNNEEDED = {"site-packages", "test", "__pycache__", "idlelib", "tkinter"}


def write_index(folder, version):
    """With the uv that is installed here."""
    import uv

    wheel = (
        folder / "simple" / "uv" / f"uv-{version}-py3-none-manylinux_2_17_{platform.machine()}.whl"
    )
    wheel.parent.mkdir(parents=True)
    with zipfile.ZipFile(wheel, "w") as archive:
        archive.write(uv.find_uv_bin(), f"uv-{version}.data/scripts/uv")
    digest = hashlib.sha256(wheel.read_bytes()).hexdigest()
    wheel.with_name("index.html").write_text(f'<a href="{wheel.name}#sha256={digest}">uv</a>')


def write_python(folder):
    """This very Python, listed and packed as uv expects."""
    major, minor, patch = sys.version_info[:3]
    name = f"python{major}.{minor}"

    def needed(member):
        return (
            None if _UNNEEDED & {*Path(member.name).parts} or member.name[-2:] == ".a" else member
        )

    with tarfile.open(folder / "python.tar.gz", "w:gz", compresslevel=1, dereference=True) as tar:
        tar.add(sys.executable, f"python/bin/{name}")
        tar.add(Path(os.__file__).parent, f"python/lib/{name}", filter=needed)
    build = {
        "name": "cpython", "arch": {"family": platform.machine(), "variant": None}, "os": "linux",
        "libc": "gnu", "major": major, "minor": minor, "patch": patch, "prerelease": "",
        "url": f"{HOST}/python.tar.gz", "sha256": None, "variant": None,
    }  # fmt: skip
    (folder / "pythons.json").write_text(json.dumps({"cpython": build}))


class Proxy(SimpleHTTPRequestHandler):
    def do_GET(self):
        if self.headers["Proxy-Authorization"] != LOGIN:
            self.send_response(407)
            self.send_header("Proxy-Authenticate", 'Basic realm="office"')
            self.send_header("Content-Length", "0")
            self.end_headers()
            return
        with Path(self.directory, "asked.log").open("a") as log:
            print(self.path, file=log)
        self.path = urlsplit(self.path).path
        super().do_GET()


if __name__ == "__main__":
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(Proxy, directory=sys.argv[1]))
    print(server.server_port, flush=True)
    server.serve_forever()
