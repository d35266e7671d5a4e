from . import channel as channel
from . import coding as coding
from . import loading as loading
from . import phy as phy

def instruction_sets() -> list[str]:
    """Those that this processor has. The first, and fastest, is in use at the start."""

def use_instruction_set(name: str) -> None: ...
