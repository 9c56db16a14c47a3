"""The files that the results depend on, apart from whatever else has come to lie among them."""

import re
from pathlib import Path

from mortality_core.samples import SAMPLES

# What Finder, Explorer, Office, editors and Python leave behind, and the dashboard inside an installed engine.
_STRAY = re.compile(  # not shown
    r"[.~#].*|.*(~|\.(bak|tmp|swp|orig|pyc))|thumbs\.db|desktop\.ini|icon\r|__pycache__|_app", re.IGNORECASE
)
_SAMPLES = {f"{name}.csv" for name in (*SAMPLES, "colombia-causes")}


def source_files(folder: Path) -> list[Path]:
    """Relative to the folder, in the same order on every system."""
    paths = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    kept = (path for path in paths if not any(map(_STRAY.fullmatch, path.parts)))
    if folder.name == "data":  # people keep tables of their own beside the samples
        kept = (path for path in kept if path.parts[1:] or path.suffix == ".py" or path.name in _SAMPLES)
    return sorted(kept, key=lambda path: path.parts)
