import pytest

from examples.flowgraphs import EXAMPLES, compile_flowgraphs
from radios.air import Air, build_radios
from radios.namespaces import empty_namespace
from radios.nodes import Nodes


@pytest.fixture
def inbox(tmp_path):
    (tmp_path / "inbox").mkdir()
    return tmp_path / "inbox"


@pytest.fixture
def nodes(tmp_path):
    nodes = Nodes(tmp_path)
    yield nodes
    nodes.close()


@pytest.fixture
def namespace():
    with empty_namespace() as namespace:
        yield namespace


@pytest.fixture
def other_namespace():
    with empty_namespace() as namespace:
        yield namespace


@pytest.fixture(scope="session")
def emulated_radios(tmp_path_factory):
    folder = tmp_path_factory.mktemp("radios")
    build_radios(folder)
    return folder


@pytest.fixture
def air(namespace, emulated_radios, tmp_path):
    (tmp_path / "air").mkdir()
    air = Air(emulated_radios, tmp_path / "air", namespace)
    yield air
    air.unplug()
    for recording in air.folder.glob("*.air"):  # hundreds of megabytes, which pytest would keep
        recording.unlink()


@pytest.fixture(scope="session")
def compiled(tmp_path_factory):
    """The folder in which grcc has made NAME.py of each radio and TUN example."""
    folder = tmp_path_factory.mktemp("compiled")
    patterns = "usrp_*.grc", "hackrf_*.grc", "pluto_*.grc", "rtlsdr_*.grc", "ip_over_link.grc"
    compile_flowgraphs([path for pattern in patterns for path in EXAMPLES.glob(pattern)], folder)
    return folder
