"""Starts `rcrel lab` on loopback, with its token on, and stops it again."""

import contextlib
import json
import subprocess
import tempfile
import time
import urllib.request
from dataclasses import dataclass
from pathlib import Path


@dataclass
class Server:
    url: str
    token: str

    def get(self, path, token=True):
        headers = {"Authorization": f"token {self.token}"} if token else {}
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(urllib.request.Request(self.url + path, headers=headers)) as reply:
            return json.load(reply)


@contextlib.contextmanager
def lab_server(command, folder, env):
    with tempfile.TemporaryDirectory() as scratch:
        env = env | {"JUPYTER_RUNTIME_DIR": scratch, "JUPYTER_CONFIG_DIR": scratch}
        options = ["--no-browser", "--ip=127.0.0.1", "--port", "0", "--LabApp.news_url=None"]
        options += ["--LabApp.extension_manager=readonly"]
        options += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
        process = subprocess.Popen([*command, "lab", folder, *options], env=env, cwd=scratch)
        try:
            for _ in range(600):
                assert process.poll() is None, "JupyterLab stopped"
                with contextlib.suppress(StopIteration, ValueError, OSError):
                    info = json.loads(next(Path(scratch).glob("jpserver-*.json")).read_text())
                    server = Server(info["url"], info["token"])
                    server.get("api/status")
                    break
                time.sleep(0.2)
            else:
                raise TimeoutError("JupyterLab did not start")
            yield server
        finally:
            process.terminate()
            process.wait(30)
