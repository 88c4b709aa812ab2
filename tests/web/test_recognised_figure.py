"""What was recognised in an image is a guess, until "Analyse" makes it the visitor's own marks."""

import asyncio
import io
import json
from functools import cache

import pandas as pd
import pytest
from PIL import Image, ImageDraw, ImageFont

from nph2ph.cli import main
from nph2ph.intake.pictures.lettering import why_not
from nph2ph.intake.pictures.published import Cell
from nph2ph.intake.pictures.tables.risk_table import read_printed
from nph2ph.intake.provenance import PATIENTS_FILE
from nph2ph.saved.archive import SAVED_FILE
from nph2ph.web import visitor
from nph2ph.web.workers.figure_guess import Guess
from nph2ph.web.workers.figure_reading import read_figure
from tests.figure_support import beta_of
from tests.support import shared
from tests.web.tab import Tab

pytestmark = pytest.mark.skipif(bool(why_not()), reason="Tesseract is not installed")


def picture():
    return shared("pages/pixels.png").read_bytes()


@cache
def unmarked():
    return read_figure([("pixels.png", picture())], None, {}, None)


def marked(**marks):
    return read_figure([("pixels.png", picture())], None, marks, None, guess=unmarked().guess)


def test_the_fields_are_filled_and_the_figure_waits_to_be_confirmed():
    view, truth = unmarked().view, pd.read_csv(shared("pages/pixels_at_risk.csv"))
    tables = read_printed(view["guess"]["table"])
    assert {arm: list(table.count) for arm, table in tables.items()} == {
        arm: list(rows.n_at_risk) for arm, rows in truth.groupby("arm")
    }
    assert view["guess"]["ticks"].keys() == {"x1", "x2", "y1", "y2"}
    assert view["words"] and not view["axes_read"] and not view["is_checked"]
    assert beta_of(unmarked().reading.trial) == pytest.approx(-0.6514, abs=0.04)


def test_a_corrected_name_keeps_the_axes_and_the_curves():
    guess = unmarked().view["guess"]
    outcome = marked(table=guess["table"].replace("Placebo", "Sham"))
    more = outcome.view["guess"]
    assert "table" not in more and more["ticks"] == guess["ticks"]
    assert more["curve"]["Sham"] == guess["curve"]["Placebo"]
    assert outcome.reading.trial.control == "Sham"


def test_a_slip_in_a_corrected_table_is_marked_on_its_own_print():
    view = unmarked().view
    (cell,) = marked(table=view["guess"]["table"].replace("Velotinib 150", "Velotinib 1505")).view[
        "doubtful"
    ]
    sizes = sorted(
        (word["box"] for word in view["words"] if word["text"] == "150"), key=lambda box: box[1]
    )
    assert (cell["row"], cell["column"], cell["box"]) == ("Velotinib", 0, sizes[1])


def test_the_tables_times_follow_a_corrected_tick():
    guess = unmarked().view["guess"]
    ticks = {"x1": guess["ticks"]["x1"], "x2": guess["ticks"]["x2"] | {"value": "3.6"}}
    more = marked(ticks=ticks).view["guess"]
    assert more["ticks"] == guess["ticks"] | ticks
    assert read_printed(more["table"])["Placebo"].time == pytest.approx(
        [0, 0.6, 1.2, 1.8, 2.4, 3, 3.6]
    )


@pytest.mark.parametrize("part", ["table", "ticks"])
def test_nothing_recognised_stands_behind_an_emptied_field(part):
    ticks = unmarked().view["guess"]["ticks"]
    emptied = {"table": "", "ticks": {"x1": ticks["x1"], "x2": ticks["x2"] | {"value": ""}}}
    assert not marked(**{part: emptied[part]}).view["ready"]


def test_a_doubt_ends_with_the_correction_of_its_own_cell():
    text = "Months 0 6 12\nPlacebo 90 58 30\nDrug 91 70 41"
    doubtful = [Cell("Placebo", 1, "blurred"), Cell("Drug", 2, "blurred")]
    guess = Guess({}, tables=read_printed(text), doubtful=doubtful)
    corrected = read_printed(text.replace("58", "53").replace("Drug", "Velotinib"))
    assert guess.doubts_in(corrected) == [Cell("Velotinib", 2, "blurred")]


def test_what_was_confirmed_needs_no_tesseract(monkeypatch, tmp_path):
    monkeypatch.setattr(visitor, "is_large", lambda trial: True)
    monkeypatch.chdir(tmp_path)
    image = Image.open(io.BytesIO(picture())).convert("RGB")
    font = ImageFont.load_default(size=image.height // 32)
    place = (0.45 * image.width, 0.2 * image.height)
    ImageDraw.Draw(image).text(place, "Death as a competing risk", "black", font)
    image.save("figure.png")

    async def visit():
        tab = Tab()
        await tab.upload("figure.png", (tmp_path / "figure.png").read_bytes())
        shown = await tab.download(PATIENTS_FILE)
        monkeypatch.setenv("NPH2PH_TESSDATA", str(tmp_path))
        await tab.send("figure", "marks", json.dumps(tab.messages["figure"]["guess"]), "follows")
        await tab.send("figure", "analyse")
        assert tab.messages["figure"]["guess"] == {}
        colleague = Tab()
        await colleague.upload(SAVED_FILE, await tab.download(SAVED_FILE))
        assert "saved_patients" not in colleague.messages  # so they were rebuilt the same
        assert await colleague.download(PATIENTS_FILE) == shown
        (tmp_path / "at_risk.csv").write_bytes(await colleague.download("at_risk.csv"))
        return shown, tab.visitor.trial.source

    shown, source = asyncio.run(visit())
    assert any("competing" in warning for warning in source.warnings)
    assert main(list(source.made_by[1:])) == 0
    assert (tmp_path / PATIENTS_FILE).read_bytes() == shown
