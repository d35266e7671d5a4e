// bitload._kernels.phy. python/bitload/_kernels/phy.pyi documents each function.
#include "arrays.hpp"

namespace bitload {
namespace phy {
void bind_convolutional(py::module_& module);
void bind_equaliser(py::module_& module);
void bind_mapper(py::module_& module);
void bind_samples(py::module_& module);
void bind_search(py::module_& module);
}  // namespace phy

void bind_phy(pybind11::module_ module) {
    phy::bind_convolutional(module);
    phy::bind_equaliser(module);
    phy::bind_mapper(module);
    phy::bind_samples(module);
    phy::bind_search(module);
}

}  // namespace bitload
