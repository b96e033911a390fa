"""Breathmark behind nginx, set up as the guide to sharing says."""

import os
import re
import shutil
import socket
import subprocess
import time
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from explorer.workflows.sharing.users import add_user
from tests.browser.driving import TimelineDriver, forgive_the_break, log_in, stored_labels
from tests.cohort import write_cohort

expect = pytest.importorskip("playwright.sync_api", reason="needs Playwright").expect

GUIDE = Path(__file__).parents[2] / "docs/sharing.md"
PASSWORD = "long enough"


@pytest.fixture
def proxy(tmp_path):
    """`proxy(port)` puts nginx in front of a port on loopback, and gives its address."""
    nginx = shutil.which("nginx", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
    if not (nginx and shutil.which("openssl")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs nginx and openssl")
    processes = []

    def start(served_port):
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -keyout sounds.key -out sounds.pem"
        subprocess.run(request.split(), cwd=tmp_path, check=True, capture_output=True)
        site = re.search(r"```nginx\n(.*?)```", GUIDE.read_text(encoding="utf-8"), re.DOTALL)[1]
        site = (
            site.replace("443", f"127.0.0.1:{port}")
            .replace("/etc/ssl", str(tmp_path))
            .replace("5006", str(served_port))
        )
        folders = "".join(f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
        settings = (
            f"daemon off; master_process off; pid nginx.pid; events {{}} http {{ access_log off; {folders} {site} }}"
        )
        (tmp_path / "nginx.conf").write_text(settings)
        processes.append(subprocess.Popen([nginx, "-p", tmp_path, "-c", "nginx.conf", "-e", "nginx.log"]))
        while processes[-1].poll() is None:
            with suppress(ConnectionRefusedError), socket.create_connection(("127.0.0.1", port)):
                return f"https://127.0.0.1:{port}/"
            time.sleep(0.05)
        pytest.fail((tmp_path / "nginx.log").read_text())

    yield start
    for process in processes:
        process.terminate()
        process.wait()


def test_behind_tls_unsent_edits_outlast_a_login_and_go_to_nobody_else(serve, proxy, new_page, tmp_path):
    folder, users = write_cohort(tmp_path / "cohort"), tmp_path / "users.json"
    for name in ("lead", "A"):
        add_user(users, name, PASSWORD)
    server = serve(folder, "--users", users)
    port = urlsplit(server.url).port
    page = new_page(ignore_https_errors=True)
    timeline, badge = TimelineDriver(page), page.get_by_role("status", name="Save state")
    page.goto(proxy(port))
    log_in(page, "A", PASSWORD)
    timeline.drag("labels", 1, 2, down=0.25)
    timeline.wait("scene.labels.length === 1")
    assert [(cookie["secure"], cookie["httpOnly"]) for cookie in page.context.cookies()] == [(True, True)]
    address = page.url

    # A restart ends every login.
    server.stop()
    timeline.drag("labels", 3, 4, down=0.25)
    expect(badge).to_contain_text("1 edit waiting")
    serve(folder, "--users", users, "--port", port)
    expect(page.get_by_role("alert").filter(has_text="Your login has ended")).to_be_visible()

    log_in(page, "lead", PASSWORD)
    timeline.wait("scene.labels?.length === 0")
    expect(badge).to_have_text("Saved ✓")
    assert len(stored_labels(folder)) == 1

    page.get_by_role("link", name="Log out").click()
    expect(page.get_by_label("Password")).to_be_visible()
    page.goto(address)
    log_in(page, "A", PASSWORD)
    timeline.wait("scene.labels?.length === 2")
    expect(badge).to_have_text("Saved ✓")
    assert len(stored_labels(folder)) == 2
    forgive_the_break(page)
