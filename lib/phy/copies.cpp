// The copies of the header's bits.
#include <vector>

#include "basics.hpp"

namespace bitload::phy {
namespace {

Array<int8_t> combine_copies(Array<int8_t> soft, Array<uint8_t> flipped, Array<int32_t> bit_of,
                             Size bits) {
    const Size count = soft.size();
    require(flipped.size() == count && bit_of.size() == count && bits > 0 && bits <= count,
            "give a flip and a bit for each copy");
    require_indices(bit_of, bits, "a copy is of no bit");
    std::vector<int32_t> sums(bits);
    for (Size n = 0; n < count; ++n)
        sums[bit_of.data()[n]] += soft.data()[n] * (1 - 2 * bool(flipped.data()[n]));
    const float copies = (count + bits - 1) / bits;  // vectors cannot divide integers
    Array<int8_t> result(bits);
    std::transform(sums.begin(), sums.end(), result.mutable_data(),
                   [=](int32_t sum) { return int8_t(limit(sum / copies, -127, 127)); });
    return result;
}

Array<uint8_t> make_copies(Array<uint8_t> bits, Array<uint8_t> flipped, Array<int32_t> bit_of) {
    require(flipped.size() == bit_of.size(), "give a flip and a bit for each copy");
    require_indices(bit_of, bits.size(), "a copy is of no bit");
    Array<uint8_t> result(bit_of.size());
    std::transform(bit_of.data(), bit_of.data() + bit_of.size(), flipped.data(),
                   result.mutable_data(),
                   [in = bits.data()](int32_t bit, uint8_t flip) { return in[bit] ^ flip; });
    return result;
}

}  // namespace

void bind_copies(py::module_& module) {
    module.def("make_copies", make_copies);
    module.def("combine_copies", combine_copies);
}

}  // namespace bitload::phy
