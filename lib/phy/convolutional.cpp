// The punctured convolutional code: encoder, soft Viterbi decoder, and the choice of instructions.
#include <pybind11/stl.h>

#include <array>
#include <atomic>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "arrays.hpp"
#include "trellis.hpp"

namespace bitload::phy {
namespace {

using Forward = void (*)(const int16_t*, std::size_t, uint64_t*);

constexpr Size kMaxBytes = 1 << 26;

std::map<std::string, Forward> supported() {
    std::map<std::string, Forward> passes{{"portable", forward_portable}};
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx2")) passes["avx2"] = forward_avx2;
#endif
    return passes;
}

std::atomic<Forward> forward;

// The fastest comes first.
std::vector<std::string> instruction_sets() {
    std::vector<std::string> names;
    for (const auto& pass : supported()) names.push_back(pass.first);
    return names;
}

void use_instruction_set(const std::string& name) {
    const auto passes = supported();
    require(passes.count(name), "this processor has no such instruction set");
    forward = passes.at(name);
}

// Which of the encoder's output bits are sent: in each period, those at `places`.
struct Puncturing {
    Size period;
    std::vector<Size> places;

    explicit Puncturing(const Array<uint8_t>& kept) : period(kept.size()) {
        for (Size n = 0; n < period; ++n)
            if (kept.data()[n]) places.push_back(n);
        require(!places.empty(), "the puncturing pattern keeps nothing");
    }

    Size count(Size outputs) const {
        const auto partial = std::lower_bound(places.begin(), places.end(), outputs % period);
        return outputs / period * places.size() + (partial - places.begin());
    }

    // Calls `visit(number among those sent, number among all)`.
    template <typename Visit>
    void each(Size outputs, Visit visit) const {
        const Size sent = places.size(), whole = period;
        for (Size first = 0; first < sent; ++first)
            for (Size n = first, place = places[first]; place < outputs; n += sent, place += whole)
                visit(n, place);
    }
};

Array<uint8_t> convolutional_encode(Array<uint8_t> data, Array<uint8_t> kept, Size slots) {
    static constexpr auto kOutputs = [] {
        std::array<std::array<uint8_t, 2>, 2 * kStates> table{};
        for (int inputs = 0; inputs < 2 * kStates; ++inputs)
            for (int which = 0; which < 2; ++which) table[inputs][which] = output(inputs, which);
        return table;
    }();
    const Puncturing puncturing(kept);
    const Size length = data.size(), outputs = 2 * (8 * length + kTail);
    require(slots >= puncturing.count(outputs), "the coded bits do not fit the slots");
    Array<uint8_t> result(slots);
    const uint8_t* in = data.data();
    uint8_t* out = result.mutable_data();
    {
        py::gil_scoped_release unlocked;
        std::vector<uint8_t> unpunctured(16 * (length + 1));
        uint8_t* all = unpunctured.data();
        unsigned inputs = 0;
        for (Size byte = 0; byte <= length; ++byte) {
            inputs = inputs << 8 | (byte < length ? in[byte] : 0);
            for (int bit = 0; bit < 8; ++bit)
                std::copy_n(kOutputs[inputs >> (7 - bit) & 127].data(), 2, all + 16 * byte + 2 * bit);
        }
        std::fill(out, out + slots, 0);
        puncturing.each(outputs, [=](Size sent, Size place) { out[sent] = all[place]; });
    }
    return result;
}

void trace_back(const uint64_t* decisions, Size length, uint8_t* out) {
    // A step's decision is the input of six steps before, and the tail ends in state 0.
    int state = 0;
    for (Size byte = length - 1; byte >= 0; --byte) {
        unsigned value = 0;
        for (int bit = 7; bit >= 0; --bit) {
            const int input = decisions[8 * byte + bit + kTail] >> decision_bit(state) & 1;
            state = state >> 1 | input << 5;
            value |= input << (7 - bit);
        }
        out[byte] = value;
    }
}

Array<uint8_t> viterbi_decode(Array<int8_t> soft, Array<uint8_t> kept, Size length) {
    require(length >= 0 && length <= kMaxBytes, "the length is out of range");
    const Puncturing puncturing(kept);
    const Size steps = 8 * length + kTail;
    require(soft.size() >= puncturing.count(2 * steps), "too few soft bits for that length");
    Array<uint8_t> result(length);
    const int8_t* in = soft.data();
    uint8_t* out = result.mutable_data();
    {
        py::gil_scoped_release unlocked;
        std::vector<int16_t> unpunctured(2 * steps);
        int16_t* all = unpunctured.data();
        puncturing.each(2 * steps, [=](Size sent, Size place) { all[place] = in[sent]; });
        const std::unique_ptr<uint64_t[]> decisions(new uint64_t[steps]);
        forward.load()(all, steps, decisions.get());
        trace_back(decisions.get(), length, out);
    }
    return result;
}

}  // namespace

void bind_convolutional(py::module_& module) {
    use_instruction_set(instruction_sets().front());
    module.def("instruction_sets", instruction_sets);
    module.def("use_instruction_set", use_instruction_set);
    module.def("convolutional_encode", convolutional_encode);
    module.def("viterbi_decode", viterbi_decode);
}

}  // namespace bitload::phy
