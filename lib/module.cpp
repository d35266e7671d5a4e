// bitload._kernels: the loops that NumPy cannot express.
#include <pybind11/pybind11.h>

namespace bitload {
void bind_channel(pybind11::module_ module);
void bind_loading(pybind11::module_ module);
void bind_phy(pybind11::module_ module);
}  // namespace bitload

PYBIND11_MODULE(_kernels, module) {
    bitload::bind_channel(module.def_submodule("channel", "Inner loops of the simulated channel."));
    bitload::bind_loading(module.def_submodule("loading", "Inner loops of the allocators."));
    bitload::bind_phy(module.def_submodule("phy", "Inner loops of the modem."));
}
