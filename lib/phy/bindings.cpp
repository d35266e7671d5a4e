#include <pybind11/pybind11.h>

namespace bitload {
void bind_phy(pybind11::module_) {}
}  // namespace bitload
