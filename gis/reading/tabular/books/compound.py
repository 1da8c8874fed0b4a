"""Microsoft's compound files, which hold streams in chains of sectors as a small disk does."""

from __future__ import annotations

import struct
from collections.abc import Iterator, Sequence
from typing import NamedTuple

SIGNATURE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_HEADER = struct.Struct("<30xHH10xII4xII4xI4x109I")
_ENTRY = struct.Struct("<64sH2xIII36xII4x")
_FIRST_MARK = 0xFFFFFFFA  # from here on a number is no sector or entry, but ends a chain


class _Entry(NamedTuple):
    name: bytes
    name_size: int  # with its closing zero
    left: int
    right: int
    child: int
    start: int
    size: int


class _Disk(NamedTuple):
    content: memoryview
    sector_size: int
    following: Sequence[int] = ()  # for each sector, the next of its chain

    def sector(self, number: int) -> memoryview:
        return self.content[number * self.sector_size : (number + 1) * self.sector_size]

    def chain(self, number: int) -> bytes:
        sectors: dict[int, memoryview] = {}
        while number < _FIRST_MARK:
            if number in sectors:
                raise ValueError("a chain of sectors is a circle")
            sectors[number] = self.sector(number)
            number = self.following[number]
        return b"".join(sectors.values())


def _numbers(content: bytes | memoryview) -> list[int]:
    return [number for (number,) in struct.iter_unpack("<I", content)]


def _top_entries(entries: list[_Entry]) -> Iterator[_Entry]:
    """Not those of embedded documents, which have the same names."""
    waiting = [entries[0].child]
    seen = set()
    while waiting:
        number = waiting.pop()
        if number < _FIRST_MARK and number not in seen:
            seen.add(number)
            yield entries[number]
            waiting += entries[number].left, entries[number].right


def read_stream(content: bytes, names: Sequence[str]) -> bytes:
    """The first of the streams with these names, in lower case, that the file has."""
    shift, small_shift, count, directory, least_size, small_table, more, *table = _HEADER.unpack_from(content)
    disk = _Disk(memoryview(content)[1 << shift :], 1 << shift)
    if shift not in (9, 12) or count * disk.sector_size > len(content):
        raise ValueError("the header does not fit the file")
    while len(table) < count:  # the list of the table's sectors goes on outside the header
        *others, more = _numbers(disk.sector(more))
        table += others
    disk = disk._replace(following=_numbers(b"".join(map(disk.sector, table[:count]))))
    entries = [_Entry(*fields) for fields in _ENTRY.iter_unpack(disk.chain(directory))]
    named = {item.name[: item.name_size - 2].decode("utf-16-le").lower(): item for item in _top_entries(entries)}
    entry = named[next(filter(named.__contains__, names), names[0])]
    if entry.size < least_size:  # small streams share one, which has smaller sectors
        disk = _Disk(memoryview(disk.chain(entries[0].start)), 1 << small_shift, _numbers(disk.chain(small_table)))
    return disk.chain(entry.start)[: entry.size]
