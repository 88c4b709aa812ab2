"""The entry for `shiny run`, Posit Connect and shinyapps.io."""

from pathlib import Path

from nph2ph.web.app import create_app
from nph2ph.web.hosting import load_settings

load_settings(Path(__file__).with_name("settings.txt"))
app = create_app()
