import pytest
from playwright.sync_api import expect

from benchmarks.harness import open_page, serving, settle, upload
from tests.support import shared

expect.set_options(timeout=60_000)


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """It reads no lettering, so that images are marked by hand."""
    no_language = str(tmp_path_factory.mktemp("tessdata"))
    with serving(NPH2PH_MAX_UPLOAD_MB="2", NPH2PH_TESSDATA=no_language) as running:
        yield running
        assert "Traceback" not in (log := running.log.read_text()) and "Unexpected" not in log


@pytest.fixture
def page(chromium, server):
    page, errors = open_page(chromium, server.url), []
    page.on("pageerror", lambda error: errors.append(error))
    page.on("dialog", lambda dialog: errors.append(dialog))
    yield page
    assert not errors
    assert page.locator(".shiny-output-error:not(:empty), #shiny-disconnected-overlay").count() == 0
    page.context.close()


@pytest.fixture
def long2017(page):
    upload(page, shared("trials/long2017.csv"))
    settle(page)
    return page
