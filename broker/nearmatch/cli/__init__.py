"""The `nearmatch` command."""

from nearmatch.cli.app import main

__all__ = ["main"]
