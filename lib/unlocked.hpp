// Running a loop without the GIL.
#pragma once

#include "arrays.hpp"
#include "vectorised.hpp"

namespace bitload {

// As `vectorised`, but `loop` must touch no Python object. Taking the GIL back can mean a long wait
// on another thread, which a loop of a few microseconds is not worth.
template <typename Loop>
auto unlocked(Size work, Loop loop) {
    if (work < 8192) return vectorised(loop);
    py::gil_scoped_release released;
    return vectorised(loop);
}

}  // namespace bitload
