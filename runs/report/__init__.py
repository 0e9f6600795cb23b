"""The report of a run or a comparison. Matplotlib is imported only when one is made."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...environment.errors import FoibleError
from ..results.publishing import publishing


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
