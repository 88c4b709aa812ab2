"""The files that the server holds for one visitor. The tab keeps them all, and sends what is wanted."""

from collections.abc import Iterable

from shiny import Session

from nph2ph.intake import limits
from nph2ph.intake.cells import text_of
from nph2ph.saved.archive import Saved
from nph2ph.saved.several import SavedComparisons, Unfinished, open_any
from nph2ph_core.errors import Nph2phError

from .comparison import Announced, Files
from .tasks import Tasks
from .uploads import Upload, Wanted
from .workers.pool import Priority


class Inbox:
    def __init__(self, session: Session, wanted: Wanted, tasks: Tasks) -> None:
        self._session, self._wanted, self._tasks = session, wanted, tasks
        self._uploads: dict[Announced, Upload] = {}
        self._opened: dict[Announced, Saved | SavedComparisons] = {}

    async def hold(self, files: Iterable[Announced]) -> None:
        """Asks the tab for those that are new, unless they are too large, and forgets all others."""
        files = list(files)
        self.clear(but=files)
        for file in files:
            if file not in self._uploads:
                key, name, size = file
                upload = self._uploads[file] = Upload(key, text_of(name), size)
                if size > limits.UPLOAD.most:
                    upload.settle(limits.UPLOAD.refusal)
                    continue
                self._wanted[upload.ticket] = upload
                url = f"session/{self._session.id}/upload/{upload.ticket}?w="
                await self._session.send_custom_message("wanted", {"key": key, "url": url})

    async def opened(self, archive: Announced) -> Saved | SavedComparisons:
        if archive not in self._opened:
            data = await self._uploads[archive].data()
            self._opened[archive] = await self._tasks.run(Priority.ANSWER, open_any, data)
        return self._opened[archive]

    async def saved(self, files: Files) -> Saved | Unfinished | None:
        """The saved comparison that these files are from."""
        if files.archive is None:
            return None
        whole = await self.opened(files.archive)
        if isinstance(whole, Saved):
            return whole
        if files.place is None or files.place not in range(len(whole.comparisons)):
            raise Nph2phError("The saved analysis lacks one of its comparisons. Upload it again.")
        return whole.comparisons[files.place].saved

    async def file(self, files: Files, slot: str) -> tuple[str, bytes]:
        """Its name and content."""
        file = files.slots[slot]
        if files.archive is None or file[0] != files.archive[0]:
            return self._uploads[file].name, await self._uploads[file].data()
        if (saved := await self.saved(files)) and (member := saved.files.get(slot)):
            return member
        raise Nph2phError("The saved analysis lacks one of its files. Upload it again.")

    def failed(self, key: int) -> None:
        for upload in self._uploads.values():
            if upload.key == key:
                upload.settle()

    def clear(self, but: Iterable[Announced] = ()) -> None:
        for file in self._uploads.keys() - but:
            upload = self._uploads.pop(file)
            self._wanted.pop(upload.ticket, None)
            self._opened.pop(file, None)
            upload.settle()
