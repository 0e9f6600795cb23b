"""The report of a run or a comparison. Matplotlib is imported only when one is made."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from ...environment.errors import FoibleError
from ..results.publishing import publishing

if TYPE_CHECKING:
    from ..results.result import Result


def write_report(folder: Path) -> Path:
    """Build `report.html`, `figures/` and `tables/` from the files in a run's folder alone."""
    from .document import write_document

    return write_document(folder)


@contextmanager
def publishing_with_report(folder: Path, enabled: bool) -> Iterator[Path]:
    """`publishing`, with the report added at the end. A fault in the report cannot cost the results."""
    fault = None
    with publishing(folder) as stage:
        yield stage
        try:
            if enabled:
                write_report(stage)
        except Exception as error:
            fault = error
    if fault:
        raise FoibleError(
            f"The results are in {folder}, but their report failed: {fault!r}. Try again with foible report."
        ) from fault


def published(make: Callable[[Path | None], "Result"], out: str | Path | None, with_report: bool) -> "Result":
    """A result, written to `out` if that is given. `make` is handed the file for the homes' readings."""
    if out is None:
        return make(None)
    with publishing_with_report(Path(out), with_report) as stage:
        result = make(stage / "households.parquet")
        result.write(stage)
    result.folder = Path(out).absolute()
    return result
