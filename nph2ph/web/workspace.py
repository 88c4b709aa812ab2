"""All of a visitor's comparisons as one value, so that any change to the list can be undone."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

from nph2ph.intake import limits
from nph2ph.saved.subjects import Facts
from nph2ph_core.errors import Nph2phError
from nph2ph_core.pooling.comparisons import check_size

from .comparison import Announced, Comparison


@dataclass(frozen=True)
class Entry:
    """A line of the list."""

    comparison: Comparison
    name: str = ""  # the user's own
    named_for: Facts | None = None  # the endpoint that has that name, once there is one
    left_out: bool = False


@dataclass(frozen=True)
class Workspace:
    """Each method gives a new one."""

    entries: dict[int, Entry] = field(default_factory=dict)  # by a key that outlasts reordering
    opened: int | None = None  # None for the overview
    common: Comparison = field(
        default_factory=Comparison
    )  # no files: the overview's choices, notes
    pool: bool = False

    @classmethod
    def of(cls, *comparisons: Comparison) -> Self:
        return cls().adding([Entry(each) for each in comparisons])

    @property
    def is_overview(self) -> bool:
        return self.opened is None and bool(self.entries)

    @property
    def current(self) -> Comparison:
        """Whose choices the page shows."""
        return self.common if self.opened is None else self.entries[self.opened].comparison

    @property
    def uploads(self) -> list[Announced]:
        files = (file for entry in self.entries.values() for file in entry.comparison.files.uploads)
        return list(dict.fromkeys(files))

    def with_current(self, new: Comparison) -> Self:
        return replace(self, common=new) if self.opened is None else self.with_own(self.opened, new)

    def with_own(self, key: int, new: Comparison) -> Self:
        return self.with_entry(key, replace(self.entries[key], comparison=new))

    def with_entry(self, key: int, entry: Entry) -> Self:
        return replace(self, entries=self.entries | {key: entry})

    def adding(self, new: Sequence[Entry], in_place_of: int | None = None) -> Self:
        """It shows the overview. Raises Nph2phError beyond the limits, before anything is read."""
        added = list(enumerate(new, start=max(self.entries, default=0) + 1))
        items = list(self.entries.items())
        place = len(items) if in_place_of is None else list(self.entries).index(in_place_of)
        items[place : place + 1] = added
        check_size([0] * len(items))
        grown = self._listing(items)
        if len(items) > 1 and sum(size for _, _, size in grown.uploads) > limits.UPLOAD.most:
            raise Nph2phError(
                f"The files have more than {limits.UPLOAD.most / limits.MB:g} MB together, which is "
                "the limit. Add fewer, or only the pages or columns that the analysis needs."
            )
        return grown

    def without(self, key: int) -> Self:
        others = [item for item in self.entries.items() if item[0] != key]
        return self._listing(others) if others else self

    def moved(self, key: int, places: int) -> Self:
        items = list(self.entries.items())
        at = list(self.entries).index(key)
        items.insert(max(at + places, 0), items.pop(at))
        return replace(self, entries=dict(items))

    def _listing(self, items: list[tuple[int, Entry]]) -> Self:
        """One comparison needs no overview."""
        return replace(self, entries=dict(items), opened=None if items[1:] else items[0][0])

    def differs_from(self, other: "Workspace") -> bool:
        """In more than what is in view."""

        def said(own: Workspace) -> object:
            entries = [
                (key, replace(entry, comparison=replace(entry.comparison, card="open")))
                for key, entry in own.entries.items()
            ]
            return entries, own.common, own.pool

        return said(self) != said(other)
