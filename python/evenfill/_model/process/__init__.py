"""One Gaussian process: its kernel, its scale for the response, and their fit to the runs."""

from evenfill._base import pickles

# Pickles of format 2 name a class in a module that had this package's name.
Process = pickles.stand_in("Process")
