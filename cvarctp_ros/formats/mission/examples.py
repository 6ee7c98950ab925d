"""The bundled missions."""

from pathlib import Path

from ...model.errors import BadFile, suggestion
from ...model.mission import Mission
from .mission_file import load_mission

_PACKAGE = Path(__file__).parents[2]


def bundled(installed: str, in_checkout: str) -> Path:
    """Return a data folder, which is inside an installed package and beside it in a checkout."""
    folder = _PACKAGE / installed
    return folder if folder.is_dir() else _PACKAGE.parent / in_checkout


def example_files() -> dict[str, Path]:
    """Return the path of each bundled mission, by name."""
    files = sorted(bundled("missions", "config/missions").glob("*.yaml"))
    return {path.stem: path for path in files}


def example_mission(name: str) -> Mission:
    """Load one of the bundled missions, which `cvarctp examples` lists.

    >>> len(example_mission("seitah").network.uncertain_edges)
    4

    Args:
        name: The example's name, such as "seitah".

    Returns:
        The mission.

    Raises:
        BadFile: There is no example of this name.
    """
    files = example_files()
    if name not in files:
        raise BadFile(f"there is no example {name!r}", hint=suggestion(name, files))
    return load_mission(files[name])


def mission_path(name: str) -> Path:
    """Return the file `name` if it exists, and otherwise the example of that name, if any."""
    path = Path(name).expanduser()
    return path if path.is_file() else example_files().get(name, path)
