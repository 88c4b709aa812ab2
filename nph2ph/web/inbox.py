"""The files of one visit: the one that was opened, and any that a step adds to it."""

from shiny import Session

from nph2ph.intake import limits
from nph2ph.intake.cells import text_of

from .uploads import Upload, Wanted

MAIN = "main"
_MOST_FILES = 5


class Inbox:
    def __init__(self, session: Session, wanted: Wanted) -> None:
        self._session, self._wanted = session, wanted
        self.files: dict[str, Upload] = {}  # by slot

    async def expect(self, slot: str, key: int, name: str, size: int) -> None:
        """Asks the tab for the file, unless it is too large."""
        self.drop(slot)
        upload = self.files[slot] = Upload(key, text_of(name), size)
        if size > limits.UPLOAD.most:
            upload.settle(limits.UPLOAD.refusal)
        elif len(self.files) > _MOST_FILES:
            upload.settle(f"One trial may have {_MOST_FILES} files at most. Upload fewer.")
        else:
            self._wanted[upload.ticket] = upload
            url = f"session/{self._session.id}/upload/{upload.ticket}?w="
            await self._session.send_custom_message("wanted", {"key": key, "url": url})

    def failed(self, key: int) -> None:
        for upload in self.files.values():
            if upload.key == key:
                upload.settle()

    def drop(self, slot: str) -> None:
        if upload := self.files.pop(slot, None):
            self._wanted.pop(upload.ticket, None)
            upload.settle()

    def clear(self) -> None:
        for slot in list(self.files):
            self.drop(slot)
