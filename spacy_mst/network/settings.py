"""The network's hyperparameters. This module needs no torch."""

from dataclasses import dataclass

from spacy_mst.errors import InputError


@dataclass(frozen=True)
class Settings:
    """The settings of `mst_network`, which docs/network.md describes."""

    encoder: str | None = "FacebookAI/xlm-roberta-base"
    layers: int | None = None
    tuned_layers: int = 0
    int8: bool = True
    width: int | None = None
    dropout: float = 0.3
    learn_rate: float = 0.004
    epochs: int = 8
    passes: int | None = None
    threads: int = 1
    seed: int = 0

    def __post_init__(self) -> None:
        least = {"layers": 1, "tuned_layers": 0, "width": 1, "epochs": 0, "passes": 1, "threads": 0}
        for name, bound in least.items():
            value = getattr(self, name)
            if value is not None and value < bound:
                raise InputError(f"the network's {name} must be {bound} or more, not {value}")
        if not 0 <= self.dropout < 1:
            raise InputError(f"the network's dropout must be from 0 up to 1, not {self.dropout}")
        if not self.learn_rate > 0:
            raise InputError(f"the network's learn_rate must be above 0, not {self.learn_rate}")
        if self.encoder == "":
            raise InputError("the network's encoder must be a name, a folder or null")
        if self.tuned_layers and self.encoder is None:
            raise InputError("the network has tuned_layers, but no encoder to tune")
