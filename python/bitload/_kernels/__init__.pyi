from . import loading as loading
from . import phy as phy
