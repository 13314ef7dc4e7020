"""The one way in: converted rows are checked here against the statistic and the design."""

from .intake import Intake
from .layout import Layout
from .updates import as_batches
