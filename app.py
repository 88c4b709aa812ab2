"""The entry for `shiny run`, Posit Connect and shinyapps.io."""

from nph2ph.web.app import create_app

app = create_app()
