// bitload._kernels.phy. python/bitload/_kernels/phy.pyi documents each function.
#include "arrays.hpp"

namespace bitload {
namespace phy {

void bind_correlation(py::module_& module);
void bind_disturbances(py::module_& module);
void bind_equaliser(py::module_& module);
void bind_fitting(py::module_& module);
void bind_fourier(py::module_& module);
void bind_mapper(py::module_& module);
void bind_mmse(py::module_& module);
void bind_noise(py::module_& module);
void bind_phase(py::module_& module);
void bind_resampler(py::module_& module);
void bind_rows(py::module_& module);
void bind_samples(py::module_& module);

}  // namespace phy

void bind_phy(pybind11::module_ module) {
    phy::bind_correlation(module);
    phy::bind_disturbances(module);
    phy::bind_equaliser(module);
    phy::bind_fitting(module);
    phy::bind_fourier(module);
    phy::bind_mapper(module);
    phy::bind_mmse(module);
    phy::bind_noise(module);
    phy::bind_phase(module);
    phy::bind_resampler(module);
    phy::bind_rows(module);
    phy::bind_samples(module);
}

}  // namespace bitload
