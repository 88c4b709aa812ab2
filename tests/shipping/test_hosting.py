import json
import shutil
import subprocess
import sys
import sysconfig

import psutil
import pytest
from playwright.sync_api import expect

from benchmarks.common import ROOT, write_trial
from benchmarks.harness import free_port, open_page, serving, settle, upload
from nph2ph.intake.pictures.lettering.engine import language_folder
from tests.support import unavailable

# Posit's Shiny Server starts an app like this, with no main guard.
UNGUARDED = """import sys, uvicorn
print("launched", flush=True)
sys.path.insert(0, ".")
from app import app
uvicorn.run(app, port=int(sys.argv[1]))
"""
NO_CHILDREN = """import sys
def refuse(event, _):
    if event in ("subprocess.Popen", "os.fork", "os.posix_spawn"):
        raise PermissionError
sys.addaudithook(refuse)
"""


def use_the_whole_page(page, folder):
    settle(page)
    assert page.locator(".picture").count() == 6
    assert page.evaluate("getComputedStyle(document.querySelector('.panels')).display") == "grid"
    page.get_by_label("Or try an example").select_option("breast")
    page.get_by_text("686 patients").first.wait_for()
    upload(page, write_trial(folder / "mine.csv", 300))
    page.get_by_role("tab", name="Downloads").click()
    with page.expect_download() as download:
        page.get_by_text("All numbers (JSON)").click()
    assert json.loads(download.value.path().read_bytes())["data"]["n"] == 300


def test_the_bundle_runs_alone_from_an_unguarded_script_and_has_its_settings(chromium, tmp_path):
    built, empty = tmp_path / "built", tmp_path / "empty"
    tools = f"BIN={sysconfig.get_path('scripts')}"
    subprocess.run(
        ["make", "-o", ".venv/.dev", "bundle", f"BUNDLE={built}", tools], cwd=ROOT, check=True
    )
    manifest = json.loads((built / "manifest.json").read_bytes())
    assert manifest["metadata"] == {"appmode": "python-shiny", "entrypoint": "app:app"}
    assert ("tessdata/eng.traineddata" in manifest["files"]) == bool(language_folder())
    for name in manifest["files"]:
        (empty / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(built / name, empty / name)
    # -S skips the .pth file through which the checkout is installed.
    python, port, libraries = [sys.executable, "-S"], free_port(), sysconfig.get_path("purelib")
    alone = subprocess.run(
        [*python, "-c", "import nph2ph_core"], cwd=tmp_path, env={"PYTHONPATH": libraries}
    )
    assert alone.returncode != 0
    (launcher := tmp_path / "launcher.py").write_text(UNGUARDED)
    with serving([*python, launcher, str(port)], port, empty, PYTHONPATH=libraries) as server:
        use_the_whole_page(page := open_page(chromium, server.url), tmp_path)
        (tmp_path / "long.csv").write_text("time,event,arm\n" + "1,1,A\n2,1,B\n" * 100_001)
        upload(page, tmp_path / "long.csv")
        expect(page.locator(".problem")).to_contain_text("more than 200,000 rows")
        assert len(psutil.Process(server.process.pid).children()) == 3
        assert server.log.read_text().count("launched") == 1


def test_a_host_that_allows_no_child_process(chromium, tmp_path):
    (launcher := tmp_path / "launcher.py").write_text(NO_CHILDREN + UNGUARDED)
    port = free_port()
    with serving([sys.executable, launcher, str(port)], port) as server:
        use_the_whole_page(open_page(chromium, server.url), tmp_path)
        assert server.log.read_text().count("runs on one thread") == 1


def test_two_replicas_behind_nginx_under_a_sub_path(chromium, tmp_path):
    nginx = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
    if nginx is None:
        unavailable("nginx is absent")
    limit = {"NPH2PH_MAX_UPLOAD_MB": "2", "NPH2PH_WORKERS": "1"}
    with serving(**limit) as one, serving(**limit) as two:
        port, sample = free_port(), (ROOT / "deploy/nginx.conf").read_text()
        for old, new in ((8001, one.port), (8002, two.port), (8080, port)):
            sample = sample.replace(f":{old};", f":{new};")
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        temps = "".join(f"{kind}_temp_path {tmp_path}/{kind};" for kind in kinds)
        config = f"daemon off; error_log stderr info; pid {tmp_path}/pid; events {{}}"
        config += f"http {{ {temps} {sample} }}"
        (tmp_path / "nginx.conf").write_text(config)
        with serving([nginx, "-e", "stderr", "-c", tmp_path / "nginx.conf"], port) as proxy:
            for _ in range(25):  # one chance in 16 million that all go to the same replica
                page = open_page(chromium, f"{proxy.url}nph2ph")
                upload(page, write_trial(tmp_path / "first.csv", 100))
                if all("/upload/" in replica.log.read_text() for replica in (one, two)):
                    break
                page.context.close()
            else:
                pytest.fail("One replica got every visitor.")
            use_the_whole_page(page, tmp_path)
            for size in (3_000_000, 51 * 2**20):  # past the app's limit, and past nginx's
                (tmp_path / f"{size}.csv").write_bytes(b"1,1,A\n" * (size // 6))
                upload(page, tmp_path / f"{size}.csv")
                expect(page.locator(".problem")).to_contain_text("larger than 2 MB")
            assert one.files_left() == two.files_left() == []
            address = page.locator("a[data-file]").first.evaluate("link => link.href")
            for replica in (one, two):
                replica.process.kill()
            assert page.request.get(address).status == 502
            assert "/session/" not in proxy.log.read_text()


@pytest.mark.install
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installed_outside_the_checkout(source, chromium, tmp_path):
    def run(*command):
        subprocess.run(command, cwd=tmp_path, check=True)

    uv, package = [sys.executable, "-m", "uv", "--quiet"], f"git+{ROOT.as_uri()}"
    if source == "wheel":
        run(*uv, "build", "--wheel", "--out-dir", tmp_path, ROOT)
        (package,) = tmp_path.glob("*.whl")
    run(*uv, "venv", "--python", sys.executable, "env")
    run(
        *uv, "pip", "install", "--python", "env", "--constraint", ROOT / "requirements.txt", package
    )
    assert len(list(tmp_path.glob("env/lib/*/site-packages/nph2ph*/py.typed"))) == 2
    command, port = tmp_path / "env/bin/nph2ph", free_port()
    run(command, "analyze", write_trial(tmp_path / "trial.csv", 300), "--report", "report.html")
    assert "<svg" in (tmp_path / "report.html").read_text("utf-8")
    with serving([command, "serve", "--port", str(port)], port, tmp_path) as server:
        use_the_whole_page(open_page(chromium, server.url), tmp_path)
