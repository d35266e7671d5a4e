// bitload._kernels.phy. python/bitload/_kernels/phy.pyi documents each function.
#include <pybind11/stl.h>

#include <string>
#include <vector>

#include "dispatch.hpp"

namespace bitload {
namespace phy {

void bind_convolutional(py::module_& module);
void bind_equaliser(py::module_& module);
void bind_mapper(py::module_& module);
void bind_readings(py::module_& module);
void bind_risk(py::module_& module);
void bind_samples(py::module_& module);
void bind_search(py::module_& module);
void bind_smoothing(py::module_& module);
void bind_table(py::module_& module);
void bind_timing(py::module_& module);

std::vector<std::string> instruction_sets() {
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx2")) return {"avx2", "portable"};
#endif
    return {"portable"};
}

void use_instruction_set(const std::string& name) {
    const auto known = instruction_sets();
    require(std::count(known.begin(), known.end(), name), "this processor lacks those");
    use_avx2 = name == "avx2";
}

}  // namespace phy

void bind_phy(pybind11::module_ module) {
    phy::use_instruction_set(phy::instruction_sets().front());
    module.def("instruction_sets", phy::instruction_sets);
    module.def("use_instruction_set", phy::use_instruction_set);
    for (const auto bind : {phy::bind_convolutional, phy::bind_equaliser, phy::bind_mapper,
                            phy::bind_readings, phy::bind_risk, phy::bind_samples,
                            phy::bind_search, phy::bind_smoothing, phy::bind_table,
                            phy::bind_timing})
        bind(module);
}

}  // namespace bitload
