"""Run a built image's own command as `docker run --read-only --tmpfs /tmp` would, and check it.

Called by check-image.sh with the image's mounted root and the output of `buildah inspect`.
"""

import json
import subprocess
import sys
import time
from pathlib import Path

import psutil

from benchmarks.harness import browser, free_port, open_page, serving, settle, upload

# In a mount namespace of its own, so that these mounts vanish with the process.
_CONFINE = """set -e; root=$1 user=$2 folder=$3; shift 3
mount --bind "$root" "$root"; mount -o remount,bind,ro "$root"
mount -t tmpfs tmpfs "$root/tmp"; mount -t proc proc "$root/proc"; mount --rbind /dev "$root/dev"
exec chroot --userspec "$user:$user" "$root" env --chdir "$folder" "$@"
"""


def main(root: str, inspection: str) -> None:
    config, port = json.loads(Path(inspection).read_text())["Docker"]["config"], free_port()

    def inside(*command: str) -> list[str]:
        place = [root, config["User"], config["WorkingDir"], "-i", *config["Env"], f"PORT={port}"]
        return ["unshare", "--mount", "sh", "-c", _CONFINE, "sh", *place, *command]

    def succeeds(*command: str) -> bool:
        return subprocess.run(inside(*command), capture_output=True, check=False).returncode == 0

    health = config["Healthcheck"]["Test"][1:]
    assert succeeds("touch", "/tmp/x") and not succeeds("touch", "/var/tmp/x"), "read-only root"
    assert not succeeds("sh", "-c", "command -v cc || command -v g++"), "no compiler"
    wheels = Path(root).glob(
        "opt/venv/lib/*/site-packages/libsass-*/WHEEL"
    )  # none under an old pip
    assert not any("manylinux" in wheel.read_text() for wheel in wheels), "libsass from source"
    assert succeeds("python", "-c", "import sass"), "libsass without the compiler's stage"
    reads = "from nph2ph.intake.pictures.lettering.engine import is_ready; assert is_ready()"
    assert succeeds("python", "-c", reads), "Tesseract and its language file"
    assert not succeeds(*health), "the health check must fail without a server"
    with serving(inside(*config["Cmd"]), port) as server, browser() as chromium:
        assert succeeds(*health), "health check"
        process = psutil.Process(server.process.pid)
        assert process.uids().real == int(config["User"]) != 0
        page = open_page(chromium, server.url)
        with page.expect_download() as template:
            page.get_by_text("Download the example as a template").click()
        upload(page, Path(template.value.path()))
        settle(page)
        assert page.locator(".panel:visible .picture").count() >= 6
        page.get_by_role("tab", name="Downloads").click()
        with page.expect_download() as figure:
            page.get_by_text("Six panels (PDF)").click()
        assert Path(figure.value.path()).read_bytes().startswith(b"%PDF")
        family, began = [process, *process.children(recursive=True)], time.monotonic()
        process.terminate()
        server.process.wait(10)
        stopped = time.monotonic() - began
        time.sleep(0.5)
        assert not [p for p in family if p.is_running() and p.status() != psutil.STATUS_ZOMBIE]
    print(f"The image works. With a visitor connected, SIGTERM stopped it in {stopped:.1f} s.")


if __name__ == "__main__":
    main(*sys.argv[1:])
