"""What all our pipes share: updating, lazy averaging, saving, loading and pickling."""

import threading
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, ClassVar, NoReturn, Self

import numpy as np
from spacy.pipeline import TrainablePipe
from spacy.training import Example, validate_examples
from spacy.vocab import Vocab
from thinc.api import Model, NumpyOps

from spacy_mst.components.storage import damaged, pack, unpack
from spacy_mst.errors import ModelError

_FILE_NAME = "model"


class LinearPipe(TrainablePipe):
    """A pipe whose own learner changes its weights, so that spaCy's optimizer has nothing to do.

    A subclass takes `(vocab, name, **options)`, passes them on to this constructor, and defines the
    methods that raise NotImplementedError. It sets `_stale` if its weights change outside `update`,
    and calls `_settle` before it predicts.
    """

    _kind: ClassVar[str]

    def __init__(self, vocab: Vocab, name: str, **options: Any) -> None:
        model: Model = Model(self._kind, _no_forward, ops=NumpyOps())
        super().__init__(vocab, model, name)
        self.scorer = options.get("scorer")
        self._options = options
        self._stale = False
        self._lock = threading.Lock()

    def update(
        self,
        examples: Iterable[Example],
        *,
        drop: float = 0.0,
        sgd: Any = None,
        losses: dict[str, float] | None = None,
    ) -> dict[str, float]:
        """One pass over the examples. The loss counts mistakes; `drop` and `sgd` are unused."""
        losses = {} if losses is None else losses
        losses.setdefault(self.name, 0.0)
        examples = list(examples)
        validate_examples(examples, f"{type(self).__name__}.update")
        with self._lock:
            losses[self.name] += self._learn(examples)
            self._stale = True
        return losses

    def _learn(self, examples: list[Example]) -> float:
        """One pass over the examples, with the lock held. Returns the number of mistakes."""
        raise NotImplementedError

    def _average(self) -> None:
        """Replace the weights that `predict` reads with the averages of training so far."""
        raise NotImplementedError

    def _weight_tables(self) -> dict[str, np.ndarray]:
        """The weights that `predict` reads, by name."""
        raise NotImplementedError

    def _content(self) -> dict[str, Any]:
        """All that is to be saved, as plain values. It may be empty if nothing was learned."""
        raise NotImplementedError

    def _restore(self, content: dict[str, Any]) -> None:
        """The reverse of `_content`. It checks whatever a kernel would otherwise trust."""
        raise NotImplementedError

    def _settle(self) -> None:
        with self._lock:
            if self._stale:
                self._average()
                self._publish()
                self._stale = False

    def _publish(self) -> None:
        for name, table in self._weight_tables().items():
            self.model.set_param(name, table)

    def _uninitialized(self) -> ModelError:
        return ModelError(f"call nlp.initialize before the first update of {self.name}")

    def _untrained(self) -> ModelError:
        return ModelError(
            f"{self.name} has not been trained. Load a trained pipeline with spacy.load, train one "
            "with `spacy-mst train`, or call nlp.initialize and nlp.update on annotated examples."
        )

    def to_bytes(self, *, exclude: Sequence[str] = ()) -> bytes:
        self._settle()
        return pack(self._kind, self._content())

    def from_bytes(self, bytes_data: bytes, *, exclude: Sequence[str] = ()) -> Self:
        return self._load(bytes_data, f"the saved {self.name}")

    def to_disk(self, path: str | Path, *, exclude: Sequence[str] = ()) -> None:
        data, folder = self.to_bytes(), Path(path)
        folder.mkdir(parents=True, exist_ok=True)
        unfinished = folder / f".{_FILE_NAME}.unfinished"
        try:
            unfinished.write_bytes(data)
            unfinished.replace(folder / _FILE_NAME)
        finally:
            unfinished.unlink(missing_ok=True)

    def from_disk(self, path: str | Path, *, exclude: Sequence[str] = ()) -> Self:
        file = Path(path) / _FILE_NAME
        if not file.is_file():
            raise damaged(str(path), f"it has no file {_FILE_NAME!r}")
        return self._load(file.read_bytes(), str(file))

    def _load(self, data: bytes, source: str) -> Self:
        content = unpack(self._kind, data, source)
        try:
            self._restore(content)
        except ModelError:
            raise
        except (KeyError, IndexError, TypeError, ValueError, AttributeError) as error:
            raise damaged(source, f"its content does not fit together ({error})") from error
        self._stale = False
        self._publish()
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild, (type(self), self.vocab, self.name, self._options, self.to_bytes())


def shrink_weights(pipe: LinearPipe, share: float) -> None:
    """Keep the largest weights of each table (McDonald 2006, section 6.1.2)."""
    for name, table in pipe._weight_tables().items():
        # The pruner is small, and every later stage depends on its recall.
        if name != "pruner" and table.any():
            sizes = np.abs(table)
            table[sizes < np.quantile(sizes[sizes > 0], 1 - share)] = 0


def _rebuild(
    kind: type[LinearPipe], vocab: Vocab, name: str, options: dict[str, Any], data: bytes
) -> LinearPipe:
    return kind(vocab, name, **options).from_bytes(data)


def _no_forward(model: Model, _docs: Iterable[Any], is_train: bool) -> NoReturn:
    raise NotImplementedError(f"the model of {model.name} only holds weights: call the pipe")
