"""Where the product keeps and finds its files."""

import os
from pathlib import Path

from platformdirs import user_data_path


def data_folder() -> Path:
    """For saved plans and choices: MMSP_DATA_DIR, else the user's data folder. It may not exist yet."""
    chosen = os.environ.get("MMSP_DATA_DIR")
    return Path(chosen).expanduser() if chosen else user_data_path("mmsp-planner", appauthor=False)


def site_folder() -> Path:
    """The folder with app.py, pages, .streamlit and sample_data: inside an installed wheel, or the clone."""
    package = Path(__file__).resolve().parent
    return package / "site" if (package / "site").is_dir() else package.parent
