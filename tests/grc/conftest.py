import inspect

import pytest

from examples.flowgraphs import ROOT
from gnuradio import gr
from gnuradio.grc.core import Constants
from gnuradio.grc.core.Config import Config
from gnuradio.grc.core.platform import Platform


@pytest.fixture(scope="session")
def companion(tmp_path_factory):
    """GNU Radio Companion without its window, knowing the stock blocks and the checkout's."""
    with pytest.MonkeyPatch.context() as patch:
        home = tmp_path_factory.mktemp("home")
        patch.setenv("HOME", str(home))
        patch.setattr(Constants, "CACHE_FILE", str(home / "cache.json"), raising=False)
        parts = gr.major_version(), gr.api_version(), gr.minor_version()
        wants_prefix = "install_prefix" in inspect.signature(Config).parameters
        prefix = {"install_prefix": gr.prefix()} if wants_prefix else {}
        platform = Platform(version=gr.version(), version_parts=parts, prefs=gr.prefs(), **prefix)
        # The checkout comes last, so that its definitions replace those of an installed copy.
        platform.build_library([*platform.config.block_paths, str(ROOT / "grc")])
    return platform
