"""What the readers know beyond a file's content, and where they leave their notes."""

from dataclasses import dataclass
from typing import Literal

from ..errors import InputError
from ..period import Site
from .settings import Data

Kind = Literal["meters", "prices"]


class UnrecognisedError(InputError):
    """A document that is not data of the wanted kind. Beside others that are, it is skipped with a note."""


@dataclass(frozen=True)
class Context:
    kind: Kind
    data: Data
    site: Site
    notes: list[str]

    @property
    def stamps(self) -> str | None:
        return self.data.meter_stamps if self.kind == "meters" else self.data.price_stamps

    @property
    def timezone(self) -> str | None:
        return self.data.meter_timezone if self.kind == "meters" else self.data.price_timezone

    def key(self, name: str) -> str:
        """This kind's setting, such as `data.price_unit` for `unit`."""
        return f"data.{self.kind.removesuffix('s')}_{name}"
