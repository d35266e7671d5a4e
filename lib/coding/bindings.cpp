// bitload._kernels.coding. python/bitload/_kernels/coding.pyi documents each function.
#include "arrays.hpp"

namespace bitload {
namespace coding {

void bind_convolutional(py::module_& module);
void bind_effective_snr(py::module_& module);
void bind_ldpc(py::module_& module);
void bind_quantiser(py::module_& module);

}  // namespace coding

void bind_coding(pybind11::module_ module) {
    coding::bind_convolutional(module);
    coding::bind_effective_snr(module);
    coding::bind_ldpc(module);
    coding::bind_quantiser(module);
}

}  // namespace bitload
