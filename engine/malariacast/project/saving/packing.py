"""A project's files, compressed. Each is held as what it changes in an earlier one, so a download costs little."""

import hashlib
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from cachetools import LRUCache

from malariacast.errors import InputError
from malariacast.language import _
from malariacast.sources.files import limits

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

_LEVEL = 7
# How far back the compressor looks, as a power of two. The widest covers a largest file and its base.
_NARROWEST_WINDOW = 10
_WIDEST_WINDOW = 30
_SHORTEST_MATCH = 32
_SHORTEST_BASE = 8
"""In bytes. Zstandard takes no shorter one."""
_KEPT_UNPACKED = 6
"""Enough for the tables and snapshots of the first download, the latest, and one that is on offer."""
_LARGEST_FILE = 300 * limits.MEGABYTE
"""Unpacked. The files that are kept unpacked are no larger together."""


def digest_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def damaged() -> InputError:
    return InputError(_("This is not a whole Malariacast project file. Nothing was changed. Try another copy of it."))


@dataclass(frozen=True)
class Piece:
    """One file, as a Zstandard frame."""

    packed: bytes
    base: str | None = None
    """The digest of the file that the frame refers back to."""

    @cached_property
    def name(self) -> str:
        return digest_of(self.packed)


def _prefix(base: bytes) -> tuple[zstd.ZstdDict, int] | None:
    return zstd.ZstdDict(base, is_raw=True).as_prefix if len(base) >= _SHORTEST_BASE else None


def _packed(content: bytes, base: bytes) -> bytes:
    limits.require_megabytes(len(content), _LARGEST_FILE, _("MB unpacked"))
    setting = zstd.CompressionParameter
    options: dict[int, int] = {
        setting.compression_level: _LEVEL,
        setting.window_log: max((len(base) + len(content)).bit_length(), _NARROWEST_WINDOW),
        setting.enable_long_distance_matching: True,
        setting.ldm_min_match: _SHORTEST_MATCH,
    }
    return zstd.compress(content, options=options, zstd_dict=_prefix(base))


def _unpacked(packed: bytes, base: bytes) -> bytes:
    try:
        size = zstd.get_frame_info(packed).decompressed_size
        if size is None or size > _LARGEST_FILE:
            raise damaged()
        options: dict[int, int] = {zstd.DecompressionParameter.window_log_max: _WIDEST_WINDOW}
        return zstd.ZstdDecompressor(_prefix(base), options).decompress(packed, size)
    except zstd.ZstdError:
        raise damaged() from None


def _weight(content: bytes) -> int:
    return max(len(content), _LARGEST_FILE // _KEPT_UNPACKED)


class PackedFiles(Mapping[str, bytes]):
    """By the digests of their contents. A file is unpacked when it is asked for. The set never changes."""

    def __init__(self, pieces: Mapping[str, Piece] | None = None) -> None:
        self.pieces = dict(pieces or {})
        self._recent: LRUCache[str, bytes] = LRUCache(_LARGEST_FILE, _weight)
        self._lock = threading.Lock()

    def __iter__(self) -> Iterator[str]:
        return iter(self.pieces)

    def __len__(self) -> int:
        return len(self.pieces)

    def __contains__(self, digest: object) -> bool:
        return digest in self.pieces

    def __getitem__(self, digest: str) -> bytes:
        """Raises InputError if the file is damaged."""
        with self._lock:
            chain = []
            link: str | None = digest
            while link and link not in self._recent:
                chain.append(self.pieces[link])
                link = chain[-1].base
            content = self._recent[link] if link else b""
            for piece in reversed(chain):
                content = _unpacked(piece.packed, content)
            if chain and digest_of(content) != digest:
                raise damaged()
            self._recent[digest] = content
            return content

    @property
    def size(self) -> int:
        """In bytes, as they are stored."""
        return sum(len(piece.packed) for piece in self.pieces.values())

    def beside(self, other: "PackedFiles") -> "PackedFiles":
        return PackedFiles({**other.pieces, **self.pieces})

    def holding(self, bases: Mapping[str, str | None], new: Callable[[str], bytes]) -> "PackedFiles":
        """Gives just these files. `bases` names for each an earlier one like it, and `new` gives those that are new.

        A file whose base is gone is packed again, so nothing is left of one that was dropped.
        """
        files = PackedFiles()
        with self._lock:
            files._recent.update({digest: self._recent[digest] for digest in list(self._recent) if digest in bases})
        for digest, base in bases.items():
            piece = self.pieces.get(digest)
            if piece is None or (piece.base and piece.base not in files):
                content = self[digest] if piece else new(digest)
                piece = Piece(_packed(content, files[base] if base else b""), base)
                files._recent[digest] = content
            files.pieces[digest] = piece
        return files
