"""A run over files: read their chunks, have them parsed, and write the results in order."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count, groupby
from operator import itemgetter
from pathlib import Path
from typing import TextIO

from spacy_mst.errors import InputError
from spacy_mst.running.chunks import Chunk, Parsed, read_chunks
from spacy_mst.running.ledger import Ledger
from spacy_mst.running.progress import Progress
from spacy_mst.running.workers import Workers, map_in_order
from spacy_mst.treebank.lines import source_name
from spacy_mst.treebank.output import open_output


@dataclass
class Run:
    """The parsing of some files by some workers.

    The chunks of all files form one stream, so that many small files keep the workers busy.

    Attributes:
        is_text, encoding, by_line, keep_offsets: As for `read_chunks`.
    """

    workers: Workers
    progress: Progress
    is_text: bool | None = None
    encoding: str | None = None
    by_line: bool = False
    keep_offsets: bool = False
    _failed: set[Path] = field(default_factory=set)

    def to_stream(self, files: Sequence[Path], stream: TextIO) -> None:
        """Write all files as one. The first fault raises InputError."""
        self._write(map_in_order(self.workers, self._chunks(files)), stream)

    def to_files(self, targets: Mapping[Path, Path], ledger: Ledger) -> int:
        """Write each file to its target, name those that are refused, and return their number."""
        results = map_in_order(self.workers, self._chunks(targets))
        for file, own_results in groupby(results, itemgetter(0)):
            targets[file].parent.mkdir(parents=True, exist_ok=True)
            ledger.begin(file)
            try:
                with open_output(targets[file]) as stream:
                    self._write(own_results, stream)
                ledger.finish(file)
            except InputError as error:
                self._failed.add(file)
                self.progress.say(f"error: {error}")
        return len(self._failed)

    def _chunks(self, files: Iterable[Path]) -> Iterator[tuple[Path, Chunk | Parsed]]:
        for file in files:
            chunks = read_chunks(
                file,
                is_text=self.is_text,
                by_line=self.by_line,
                keep_offsets=self.keep_offsets,
                encoding=self.encoding,
                on_read=self.progress.add_bytes,
            )
            # A fault waits for its turn, so that every mode reports the file's first one.
            try:
                for chunk in chunks:
                    if file in self._failed:
                        break
                    yield file, chunk
            except InputError as error:
                yield file, Parsed(error=str(error))
            except OSError as error:
                yield file, Parsed(error=f"{source_name(file)}: {error.strerror or error}")

    def _write(self, results: Iterable[tuple[Path, Parsed]], stream: TextIO) -> None:
        ids = count(1)
        for file, parsed in results:
            for warning in parsed.warnings:
                self.progress.warn(warning)
            if parsed.error:
                source = source_name(file)
                raise InputError(
                    parsed.error if source in parsed.error else f"{source}: {parsed.error}"
                )
            texts = []
            for copies in parsed.sentences:
                first_line = f"# sent_id = {next(ids)}\n" if parsed.needs_ids else ""
                texts += [first_line + copy for copy in copies]
            stream.write("".join(texts))
            stream.flush()
            self.progress.add_words(parsed.words)
