"""Choose the label or the type of the rows that give none of their own."""

from typing import NamedTuple

from nearmatch.loading.data_files import DataFile
from nearmatch.loading.names import as_label, as_type
from nearmatch.loading.options import LoadOptions


class Naming(NamedTuple):
    name: str
    origin: str
    """Where the name comes from, for the report."""


def choose_naming(file: DataFile, topic: str, options: LoadOptions, *, for_nodes: bool) -> Naming:
    if asked := options.name_for(file.name) or (options.default_label if for_nodes else None):
        return Naming(asked, "--label")
    return Naming(as_label(topic) if for_nodes else as_type(topic), "the file's name")
