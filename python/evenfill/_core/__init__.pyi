from . import array as array
from . import correlate as correlate
from . import depth as depth
from . import driver as driver
from . import exchange as exchange
from . import metrics as metrics
from . import placement as placement
from . import process as process
from . import region as region
from . import select as select
from . import sequence as sequence

__all__ = [
    "__version__",
    "array",
    "correlate",
    "depth",
    "driver",
    "exchange",
    "metrics",
    "placement",
    "process",
    "region",
    "select",
    "sequence",
]

__version__: str
