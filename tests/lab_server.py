"""Starts `rcrel lab` on loopback, with its token on, and stops it again."""

import contextlib
import json
import os
import subprocess
import tempfile
import time
import urllib.request
from dataclasses import dataclass
from pathlib import Path

import psutil


@dataclass
class Server:
    url: str
    token: str
    settings: Path  # the user's own folder of Jupyter settings, empty at the start

    def get(self, path, token=True):
        headers = {"Authorization": f"token {self.token}"} if token else {}
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(urllib.request.Request(self.url + path, headers=headers)) as reply:
            return json.load(reply)


@contextlib.contextmanager
def lab_server(command, folder, env):
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        settings = Path(scratch) / "settings"
        env = env | {"JUPYTER_RUNTIME_DIR": scratch, "JUPYTER_CONFIG_DIR": str(settings)}
        options = ["--no-browser", "--ip=127.0.0.1", "--port", "0"]
        # These keep the server off the network. They do not stop the pop-up about news.
        options += ["--LabApp.news_url=None", "--LabApp.extension_manager=readonly"]
        options += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
        process = subprocess.Popen([*command, "lab", folder, *options], env=env, cwd=scratch)
        try:
            for _ in range(600):
                assert process.poll() is None, "JupyterLab stopped"
                with contextlib.suppress(StopIteration, ValueError, OSError):
                    info = json.loads(next(Path(scratch).glob("jpserver-*.json")).read_bytes())
                    server = Server(info["url"], info["token"], settings)
                    server.get("api/status")
                    break
                time.sleep(0.2)
            else:
                raise TimeoutError("JupyterLab did not start")
            yield server
        finally:
            stop(process)


def stop(process):
    if os.name == "nt":  # where a process gets no chance to stop its children
        with contextlib.suppress(psutil.NoSuchProcess):
            for child in psutil.Process(process.pid).children(recursive=True):
                with contextlib.suppress(psutil.NoSuchProcess):
                    child.kill()
    process.terminate()
    process.wait(30)
