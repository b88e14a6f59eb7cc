"""Where compiled kernels are kept. Importing this does not import Numba."""

import getpass
import os
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path


@cache
def cache_folder() -> Path | None:
    """The first usable folder; without one, every process compiles for itself."""
    candidates = [Path(__file__).parent / "__pycache__" / "kernels"]
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        candidates.insert(0, Path(chosen) / "assembly-orchestrator")
    with suppress(RuntimeError):
        candidates.append(
            Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "assembly-orchestrator"
        )
    with suppress(OSError):
        user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
        candidates.append(Path(tempfile.gettempdir()) / f"assembly-orchestrator-{user}")
    return next(filter(_is_ours, candidates), None)


def _is_ours(folder: Path) -> bool:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        # The cache holds code that we run, so it must not be somebody else's.
        foreign = hasattr(os, "getuid") and folder.lstat().st_uid != os.getuid()
    except OSError:
        return False
    return not foreign and os.access(folder, os.W_OK)
