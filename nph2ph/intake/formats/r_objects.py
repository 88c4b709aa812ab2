"""R's serialised objects, looked into only as far as they are needed. No R code is run.

The rdata package parses them. Its conversion to Python is not used, since it fails on any object
or column that it doesn't know, and it drops attributes such as a variable's label.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from rdata.parser import RObject, RObjectInfo, parse_data
from rdata.parser import RObjectType as Type
from rdata.parser._xdr import ParserXDR

from nph2ph.intake import limits
from nph2ph.intake.cells import text_of

_LIST, _WEAK_REFERENCE, _RAW = 2, 23, 24
_LIST_WITH_ATTRIBUTES, _CALL_WITH_ATTRIBUTES = 239, 240
_BYTECODE_PARTS = {2, 6, 21, 239, 240, 243, 244}
_NAMED_ENVIRONMENTS, _CONSTANTS = {247, 248}, {250, 252}
_HAS_ATTRIBUTES, _HAS_TAG = 1 << 9, 1 << 10
_LATIN_1, _UTF_8 = 1 << 2, 1 << 3


def _node(kind: Type, value: Any = None, tag: RObject | None = None) -> RObject:
    return RObject(RObjectInfo(kind, False, False, tag is not None, 0, 0), value, None, tag)


class _Parser(ParserXDR):
    """Steps over the kinds of object that rdata stops at, and reads long lists without recursion."""

    def parse_int(self) -> int:
        if len(word := self.file.read(4)) < 4:
            raise EOFError
        return int.from_bytes(word, signed=True)

    def _next_flags(self) -> int:
        flags = self.parse_int()
        self.file.seek(-4, 1)
        return flags

    def parse_R_object(
        self,
        reference_list: list[RObject] | None = None,
        bytecode_rep_list: list[RObject | None] | None = None,
        info_int: int | None = None,
    ) -> RObject:
        known = [] if reference_list is None else reference_list
        if info_int in _BYTECODE_PARTS:
            info_int = _CALL_WITH_ATTRIBUTES if info_int == _LIST_WITH_ATTRIBUTES else info_int
            return super().parse_R_object(known, bytecode_rep_list, info_int)
        kind = self._next_flags() & 0xFF
        if kind == _LIST:
            return self._pairs(known)
        if kind not in {_RAW, _WEAK_REFERENCE, *_NAMED_ENVIRONMENTS, *_CONSTANTS}:
            return super().parse_R_object(known)
        flags, skipped = self.parse_int(), _node(Type.NILVALUE)
        if kind == _RAW:
            self.file.seek(max(self.parse_int(), 0), 1)
        elif kind not in _CONSTANTS:
            known.append(skipped)
        if kind in _NAMED_ENVIRONMENTS:
            self.parse_int()
            self._parse_vector_value(known)
        elif flags & _HAS_ATTRIBUTES:
            self.parse_R_object(known)
        return skipped

    def _pairs(self, known: list[RObject]) -> RObject:
        items = []
        while self._next_flags() & 0xFF == _LIST:
            flags = self.parse_int()
            if flags & _HAS_ATTRIBUTES:
                self.parse_R_object(known)
            tag = self.parse_R_object(known) if flags & _HAS_TAG else None
            items.append((tag, self.parse_R_object(known)))
        rest = self.parse_R_object(known)
        for tag, item in reversed(items):
            rest = _node(Type.LIST, (item, rest), tag)
        return rest


def parse(data: bytes) -> tuple[RObject, str | None]:
    """The file's one object (a workspace is a list of pairs), and the encoding that it states."""
    body = memoryview(data)[5 * data.startswith(b"RD") :]
    if bytes(body[:2]) == b"X\n":
        parsed = _Parser(body[2:], expand_altrep=False, altrep_constructor_dict={}).parse_all()
    else:
        parsed = parse_data(bytes(body), extension=".rds", expand_altrep=False)
    return parsed.object, parsed.extra.encoding


def pairs(node: RObject | None) -> Iterator[tuple[bytes, RObject]]:
    while node is not None and node.info.type == Type.LIST:
        yield (_symbol(node.tag) if node.tag else b""), node.value[0]
        node = node.value[1]


def _symbol(node: RObject) -> bytes:
    return bytes((node.referenced_object or node).value.value)


def attributes(node: RObject) -> dict[str, RObject]:
    listed = node.value[2] if node.info.type == Type.ALTREP else node.attributes
    return {name.decode(errors="replace"): value for name, value in pairs(listed)}


def items(node: RObject | None) -> list[RObject]:
    """The elements of a list, and none of anything else."""
    if node is not None and node.info.type == Type.ALTREP and _form(node) == b"wrap_list":
        return items(node.value[1].value[0])
    return list(node.value) if node is not None and node.info.type == Type.VEC else []


def _form(node: RObject) -> bytes:
    return _symbol(node.value[0].value[0])


def vector(node: RObject | None) -> np.ndarray[Any, Any] | None:
    """Numbers with NaN for NA, or objects: truth values, text, bytes of unstated encoding, None."""
    if node is None:
        return None
    kind, value = node.info.type, node.value
    if kind == Type.ALTREP:
        return _expanded(_form(node), value[1])
    if kind == Type.STR:
        return np.array([_string(item) for item in value], dtype=object)
    if kind == Type.LGL:
        return np.where(np.ma.getmaskarray(value), None, np.ma.getdata(value))  # type: ignore[call-overload,no-any-return]
    if kind in (Type.INT, Type.REAL):
        return np.asarray(np.ma.filled(value.astype(float, copy=False), np.nan))
    return None


def _string(item: RObject) -> str | bytes | None:
    value: bytes | None = item.value
    if value is None or not (value.isascii() or item.info.gp & (_LATIN_1 | _UTF_8)):
        return value
    return value.decode("cp1252" if item.info.gp & _LATIN_1 else "utf-8", "replace")


def _expanded(form: bytes, state: RObject) -> np.ndarray[Any, Any] | None:
    if form in (b"compact_intseq", b"compact_realseq"):
        length, first, step = state.value
        limits.ROWS.check(int(length))  # 1:n is three numbers, so a tiny file can ask for gigabytes
        return np.asarray(first + step * np.arange(int(length)))
    if form.startswith(b"wrap_"):
        return vector(state.value[0])
    if form == b"deferred_string" and (numbers := vector(state.value[0])) is not None:
        return np.array([text_of(number) for number in numbers], dtype=object)
    return None
