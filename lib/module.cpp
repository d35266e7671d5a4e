// bitload._kernels: the loops that NumPy cannot express.
#include <pybind11/stl.h>

#include <string>
#include <vector>

#include "arrays.hpp"
#include "vectorised.hpp"

namespace bitload {

void bind_channel(pybind11::module_ module);
void bind_coding(pybind11::module_ module);
void bind_loading(pybind11::module_ module);
void bind_phy(pybind11::module_ module);

std::vector<std::string> instruction_sets() {
    if (has_avx2()) return {"avx2", "portable"};
    return {"portable"};
}

void use_instruction_set(const std::string& name) {
    require(name == "portable" || (name == "avx2" && has_avx2()), "this processor lacks those");
    use_avx2 = name == "avx2";
}

}  // namespace bitload

PYBIND11_MODULE(_kernels, module) {
    // Before 2.12, pybind11 misreads NumPy 2's arrays without any complaint.
    constexpr bool reads_numpy_2 = PYBIND11_VERSION_HEX >= 0x020C0000;
    module.attr("reads_numpy_2") = reads_numpy_2;
    const auto numpy_version = pybind11::module_::import("numpy").attr("__version__");
    if (!reads_numpy_2 && !numpy_version.attr("startswith")("1.").cast<bool>())
        throw pybind11::import_error("the kernels were built for NumPy 1, and this is a later one");
    bitload::use_avx2 = bitload::has_avx2();
    module.def("instruction_sets", bitload::instruction_sets);
    module.def("use_instruction_set", bitload::use_instruction_set);
    bitload::bind_channel(module.def_submodule("channel", "Inner loops of the simulated channel."));
    bitload::bind_coding(module.def_submodule("coding", "Inner loops of the channel codes."));
    bitload::bind_loading(module.def_submodule("loading", "Inner loops of the allocators."));
    bitload::bind_phy(module.def_submodule("phy", "Inner loops of the modem."));
}
