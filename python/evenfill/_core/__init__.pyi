from . import array as array
from . import depth as depth
from . import driver as driver
from . import exchange as exchange
from . import metrics as metrics
from . import placement as placement
from . import select as select
from . import sequence as sequence
from . import space as space

__all__ = [
    "__version__",
    "array",
    "depth",
    "driver",
    "exchange",
    "metrics",
    "placement",
    "select",
    "sequence",
    "space",
]

__version__: str
