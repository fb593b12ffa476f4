"""One Gaussian process: its kernel, its scale for the response, and their fit to the runs."""

from evenfill._base import pickles


class Process(pickles.Gone):
    """Pickles of format 2 name this class, in a module that had this package's name."""
