"""The files that a plan names."""

import os
import re
from pathlib import Path

from pesp._toml.document import Document
from pesp._toml.locator import KeyPath
from pesp._toml.words import show


def beside_plan(name: str, key: KeyPath, document: Document) -> str | None:
    """Where the file is. A plan from someone else must not be able to read just any file."""
    folder = os.path.dirname(document.file)
    file = os.path.join(folder, name.replace("\\", "/"))
    if "\0" not in name and Path(os.path.realpath(file)).is_relative_to(os.path.realpath(folder)):
        document.files[file] = None
        return file
    message = f"{document.name(key)} names {show(name)}, which is outside the plan's folder."
    document.report(key, message, "Put the file beside the plan, or in a folder there.")
    return None


def sheet_beside_plan(name: str, key: KeyPath, document: Document) -> tuple[str, str | None] | None:
    """The file, and the sheet if one is named as in ``network.xlsx#Stops``."""
    named = re.fullmatch(r"(.*\.xls[xm])#(.+)", name, re.IGNORECASE)
    file = beside_plan(named[1] if named else name, key, document)
    return (file, named[2] if named else None) if file else None
