import json
import os
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

PATIENCE = 300  # seconds; only a hang should reach it, however busy the machine

# Every cell is drawn, and not only those on the screen. Nothing is fetched or autosaved.
LAB_SETTINGS = {
    "notebook-extension/tracker": {"windowingMode": "none"},
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "docmanager-extension/plugin": {"autosave": False},
}
LAB_OPTIONS = [
    "--no-browser",
    "--allow-root",
    "--ServerApp.ip=127.0.0.1",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.news_url=None",
    "--LabApp.extension_manager=readonly",
    "--LabApp.expose_app_in_browser=True",
    "--LanguageServerManager.autodetect=False",
]
BROWSER_OPTIONS = ["--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="needs playwright, of the test extra")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("needs Chromium on the PATH; on Debian, apt-get install chromium")
    api.expect.set_options(timeout=1000 * PATIENCE)
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=BROWSER_OPTIONS)


@pytest.fixture(scope="module")
def page(browser):
    """One page for a module, since JupyterLab is slow to load. It must not ask for the network."""
    page = browser.new_page(viewport={"width": 1200, "height": 800}, reduced_motion="reduce")
    page.set_default_timeout(1000 * PATIENCE)
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    yield page
    local = ("http://127.0.0.1:", "file:", "data:", "blob:")
    assert [url for url in asked if not url.startswith(local)] == []


@pytest.fixture(scope="module")
def lab(page, tmp_path_factory):
    """`gravlib lab` in the page, with none of the user's Jupyter settings. Gives its folder."""
    home = tmp_path_factory.mktemp("jupyter")
    folder, log = home / "workbook", home / "lab.log"
    kinds = ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"]
    kinds += ["JUPYTERLAB_SETTINGS_DIR", "JUPYTERLAB_WORKSPACES_DIR"]
    folders = {kind: str(home / kind.lower()) for kind in kinds}
    for plugin, values in LAB_SETTINGS.items():
        name = f"@jupyterlab/{plugin}.jupyterlab-settings"
        path = Path(folders["JUPYTERLAB_SETTINGS_DIR"], name)
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(values))
    command = [sys.executable, "-m", "gravlib", "lab", folder, *LAB_OPTIONS]
    with log.open("w") as output:
        server = subprocess.Popen(
            [*command, f"--ServerApp.port={free_port()}"],
            env={**os.environ, **folders},
            stdout=output,
            stderr=output,
        )
    try:
        info = wait_for_server(server, Path(folders["JUPYTER_RUNTIME_DIR"]), log)
        page.goto(f"{info['url']}lab?token={info['token']}")
        page.locator(".jp-Launcher").wait_for()
        yield folder
    finally:
        server.terminate()  # which also shuts its kernels down
        server.wait(PATIENCE)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for_server(server, runtime, log):
    deadline = time.monotonic() + PATIENCE
    while "is running at" not in log.read_text():
        assert server.poll() is None and time.monotonic() < deadline, log.read_text()
        time.sleep(0.2)
    info = json.loads(next(runtime.glob("jpserver-*.json")).read_text())
    while not is_listening(info["port"]):  # it says that it is running a moment before it is
        assert server.poll() is None and time.monotonic() < deadline, log.read_text()
        time.sleep(0.2)
    return info


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
