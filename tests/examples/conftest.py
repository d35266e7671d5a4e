import pytest

from examples.flowgraphs import EXAMPLES, compile_flowgraphs, virtual_screen


@pytest.fixture(scope="session")
def compiled(tmp_path_factory):
    """The folder in which grcc has made NAME.py of every examples/NAME.grc."""
    folder = tmp_path_factory.mktemp("compiled")
    compile_flowgraphs(sorted(EXAMPLES.glob("*.grc")), folder)
    return folder


@pytest.fixture(scope="session")
def screen():
    """The environment that puts a Qt program on a virtual screen."""
    with virtual_screen() as display:
        yield {"DISPLAY": display, "QT_QPA_PLATFORM": "xcb"}
