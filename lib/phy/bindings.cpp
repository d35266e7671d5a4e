// bitload._kernels.phy. python/bitload/_kernels/phy.pyi documents each function.
#include "arrays.hpp"

namespace bitload {
namespace phy {

void bind_copies(py::module_& module);
void bind_equaliser(py::module_& module);
void bind_fourier(py::module_& module);
void bind_mapper(py::module_& module);
void bind_readings(py::module_& module);
void bind_samples(py::module_& module);
void bind_search(py::module_& module);
void bind_smoothing(py::module_& module);
void bind_table(py::module_& module);
void bind_timing(py::module_& module);

}  // namespace phy

void bind_phy(pybind11::module_ module) {
    for (const auto bind : {phy::bind_copies, phy::bind_equaliser, phy::bind_fourier,
                            phy::bind_mapper, phy::bind_readings, phy::bind_samples,
                            phy::bind_search, phy::bind_smoothing, phy::bind_table,
                            phy::bind_timing})
        bind(module);
}

}  // namespace bitload
