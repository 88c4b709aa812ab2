import json
import zipfile
from xml.etree import ElementTree

import pandas as pd
from PIL import Image
from playwright.sync_api import expect
from pytest import approx

from benchmarks.common import write_trial
from benchmarks.harness import settle, upload
from tests.support import shared


def fetch(page, name, folder):
    with page.expect_download(timeout=180_000) as download:
        page.locator(f"a[data-file='{name}']:visible").click()
    download.value.save_as(folder / download.value.suggested_filename)
    return folder / name


def test_every_download_opens_with_the_numbers_of_the_page(long2017, tmp_path):
    page = long2017
    page.fill("#setting-changepoint", "7.51")
    expect(page.locator("#panel-bridge_changepoint")).to_contain_text("R² 0.316")
    settle(page)
    page.locator("#panel-bridge_changepoint .enlarge").click()
    assert "R² 0.316" in fetch(page, "bridge_changepoint.svg", tmp_path).read_text("utf-8")
    page.keyboard.press("Escape")
    page.get_by_role("tab", name="Downloads").click()
    expect(page.locator("a[data-file='transformed_legendre.csv']")).to_be_visible()
    names = [a.get_attribute("data-file") for a in page.locator("a[data-file]:visible").all()]
    for name in names:
        fetch(page, name, tmp_path)

    model = json.loads((tmp_path / "results.json").read_bytes())["models"]["changepoint"]
    assert (model["time"], model["r2"]) == ([7.51], approx(0.3164489432))
    assert pd.read_csv(tmp_path / "models.csv").r2[1] == approx(model["r2"])
    assert pd.read_csv(tmp_path / "process.csv").bridge_changepoint.abs().max() == approx(
        1.101610581
    )
    assert pd.read_csv(tmp_path / "curves.csv").events.sum() == 413
    z = pd.read_csv(tmp_path / "transformed_changepoint.csv").z
    assert sorted(set(z)) == approx([-18.19927067, -0.2481545458, 0])
    assert len(pd.read_csv(tmp_path / "example.csv")) == 870
    assert (
        "Chosen τ = 0.41 (time 7.51)"
        in ElementTree.parse(tmp_path / "six_panels.svg").getroot().itertext()
    )
    assert (tmp_path / "six_panels.pdf").read_bytes().startswith(b"%PDF")
    with Image.open(tmp_path / "six_panels.png") as image:
        assert image.size == (2280, 3120)
    with zipfile.ZipFile(tmp_path / "nph2ph_results.zip") as archive:
        assert set(names) - set(archive.namelist()) == {
            "example.csv",
            "nph2ph_results.zip",
            "analysis.nph2ph",
        }
        assert archive.read("results.json") == (tmp_path / "results.json").read_bytes()

    brief, in_full = page.inner_text(".answer .brief"), page.text_content(".answer .in-full p")
    page.context.set_offline(True)
    page.goto((tmp_path / "report.html").as_uri())
    assert page.inner_text(".answer") == brief
    assert page.inner_text("h2:text-is('Results') + p") == in_full


def test_labels_stay_text(page, tmp_path):
    label = r"<img src=x onerror=alert(1)> $\frac{ 治疗组"
    path = tmp_path / "<img src=y>.csv"
    path.write_bytes(shared("inputs/labels_stay_text.csv").read_bytes())
    upload(page, path)
    page.locator("#panel-kaplan_meier .picture").hover()
    for tab in page.get_by_role("tab").all():
        tab.click()
        settle(page)
    assert set(pd.read_csv(fetch(page, "curves.csv", tmp_path)).arm) == {"'=1+1", label}
    for address in (None, fetch(page, "report.html", tmp_path).as_uri()):
        if address:
            page.goto(address)
        expect(page.locator(".answer")).to_contain_text(label)
        expect(page.locator(".panel svg").first).to_contain_text(label)
        assert page.locator("img").count() == 0


def test_a_download_that_cannot_be_made_says_why(page, tmp_path):
    upload(page, write_trial(tmp_path / "large.csv", 8000))
    page.get_by_role("tab", name="Downloads").click()
    page.locator("a[data-file='transformed_legendre.csv']").click()
    expect(page.locator("#notice")).to_contain_text("more than 2,000,000")
