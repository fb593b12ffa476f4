from . import array as array
from . import depth as depth
from . import metrics as metrics
from . import placement as placement
from . import search as search
from . import sequence as sequence
from . import space as space

__all__ = ["__version__", "array", "depth", "metrics", "placement", "search", "sequence", "space"]

__version__: str
