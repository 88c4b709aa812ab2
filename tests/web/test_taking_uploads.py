import asyncio

import pytest

from nph2ph import Nph2phError
from nph2ph.web.uploads import Upload, Uploads


def post(upload, chunks, wanted=True):
    """The status, and the number of chunks that the server took."""
    waiting, sent = list(chunks), []

    async def receive():
        return {"type": "http.request", "body": waiting.pop(0), "more_body": bool(waiting)}

    async def send(message):
        sent.append(message)

    scope = {"type": "http", "path": f"/a/session/b/upload/{upload.ticket}", "headers": []}
    asyncio.run(Uploads(None, {upload.ticket: upload} if wanted else {})(scope, receive, send))
    return sent[0]["status"], len(chunks) - len(waiting)


def test_a_wanted_file_arrives_whole():
    upload = Upload(1, "a.csv", 5)
    assert post(upload, [b"ab", b"cde"]) == (200, 2)
    assert asyncio.run(upload.data()) == b"abcde"


def test_an_upload_of_unannounced_size_is_stopped_while_it_arrives(monkeypatch):
    monkeypatch.setenv("NPH2PH_MAX_UPLOAD_MB", "1")
    upload = Upload(1, "a.csv", 5)
    assert post(upload, [bytes(300_000)] * 100) == (413, 4)
    with pytest.raises(Nph2phError, match="larger than 1 MB"):
        asyncio.run(upload.data())


def test_half_a_file_is_never_analysed():
    upload = Upload(1, "a.csv", 5)
    post(upload, [b"ab"])
    with pytest.raises(Nph2phError, match="didn't arrive"):
        asyncio.run(upload.data())


def test_a_file_that_is_no_longer_wanted_is_not_taken():
    assert post(Upload(1, "a.csv", 2), [b"ab"], wanted=False) == (410, 0)
