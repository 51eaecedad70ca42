"""The former name of `workspace`."""

from deffcube.estimation.workspace import Workspace

__all__ = ["Workspace"]
