from . import channel as channel
from . import loading as loading
from . import phy as phy
