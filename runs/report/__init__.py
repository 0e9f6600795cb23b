"""The report of a run or a comparison. Matplotlib is imported only when one is made."""

from pathlib import Path


def write_report(folder: Path) -> Path:
    """Build `report.html`, `figures/` and `tables/` from the files in a run's folder alone."""
    from .document import write_document

    return write_document(folder)
