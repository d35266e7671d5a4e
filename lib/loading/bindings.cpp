#include <pybind11/pybind11.h>

namespace bitload {
void bind_loading(pybind11::module_) {}
}  // namespace bitload
