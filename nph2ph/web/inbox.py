"""The files of one visit: the one that was opened, and any that a step adds to it."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass

from shiny import Session

from nph2ph.intake import limits
from nph2ph.intake.cells import text_of
from nph2ph.saved.archive import JOINED, MAIN, MOST_FILES, Saved
from nph2ph_core.errors import Nph2phError

from .uploads import Upload, Wanted

__all__ = ["JOINED", "MAIN", "Announced", "Inbox"]
Announced = tuple[int, str, int]  # a file's key, name and size
Unpack = Callable[[bytes], Awaitable[Saved]]


@dataclass
class Archive:
    """An uploaded saved analysis. The tab keeps it whole, so each server unpacks it anew."""

    upload: Upload
    unpack: Unpack
    unpacked: Saved | None = None

    async def saved(self) -> Saved:
        self.unpacked = self.unpacked or await self.unpack(await self.upload.data())
        return self.unpacked


class _Member(Upload):
    def __init__(self, archive: Archive, slot: str, name: str, size: int) -> None:
        super().__init__(archive.upload.key, name, size)
        self._archive, self._slot = archive, slot

    async def data(self) -> bytes:
        files = (await self._archive.saved()).files
        if self._slot not in files:
            raise Nph2phError("The saved analysis lacks one of its files. Upload it again.")
        return files[self._slot][1]


class Inbox:
    unpack: Unpack  # from whoever can run a job

    def __init__(self, session: Session, wanted: Wanted) -> None:
        self._session, self._wanted = session, wanted
        self.files: dict[str, Upload] = {}  # by slot
        self.archive: Archive | None = None

    @property
    def _uploads(self) -> list[Upload]:
        return [*self.files.values(), *([self.archive.upload] if self.archive else [])]

    @property
    def keys(self) -> list[int]:
        return [upload.key for upload in self._uploads]

    async def second(self) -> tuple[str, bytes] | str | None:
        """The table to join, or why it didn't arrive."""
        upload = self.files.get(JOINED)
        try:
            return (upload.name, await upload.data()) if upload else None
        except Nph2phError as error:
            return str(error)

    async def expect(self, slot: str, key: int, name: str, size: int) -> None:
        """Asks the tab for the file, unless it is too large."""
        self.drop(slot)
        upload = self.files[slot] = Upload(key, text_of(name), size)
        if size > limits.UPLOAD.most:
            upload.settle(limits.UPLOAD.refusal)
        elif len(self.files) > MOST_FILES:
            upload.settle(f"One trial may have {MOST_FILES} files at most. Upload fewer.")
        else:
            self._wanted[upload.ticket] = upload
            url = f"session/{self._session.id}/upload/{upload.ticket}?w="
            await self._session.send_custom_message("wanted", {"key": key, "url": url})

    async def expect_again(self, files: dict[str, Announced], archive: Announced | None) -> None:
        self.clear()
        if archive:
            await self.expect(MAIN, *archive)
            self.archive = Archive(self.files.pop(MAIN), self.unpack)
        for slot, (key, name, size) in files.items():
            if self.archive and key == self.archive.upload.key:
                self.files[slot] = _Member(self.archive, slot, text_of(name), size)
            else:
                await self.expect(slot, key, name, size)

    def spread(self, saved: Saved) -> None:
        """The main file is this saved analysis, whose files take its place."""
        self.archive = Archive(self.files.pop(MAIN), self.unpack, saved)
        for slot, (name, data) in saved.files.items():
            self.files[slot] = _Member(self.archive, slot, name, len(data))

    def gather(self) -> None:
        """Undoes `spread`, if it was done."""
        if archive := self.archive:
            self.archive = None
            self.clear()
            self.files[MAIN] = archive.upload

    def failed(self, key: int) -> None:
        for upload in self._uploads:
            if upload.key == key:
                upload.settle()

    def drop(self, slot: str) -> None:
        if upload := self.files.pop(slot, None):
            self._wanted.pop(upload.ticket, None)
            upload.settle()

    def clear(self) -> None:
        self.gather()
        for slot in list(self.files):
            self.drop(slot)
