// The punctured convolutional code: its encoder and its soft Viterbi decoder.
#include <array>
#include <memory>
#include <vector>

#include "trellis.hpp"
#include "unlocked.hpp"

namespace bitload::coding {
namespace {

constexpr Size kMaxBytes = 1 << 26;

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
        if (sent == whole) {  // a loop that the compiler can use vectors for
            for (Size n = 0; n < outputs; ++n) visit(n, n);
            return;
        }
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
    unlocked(outputs, [&] {
        std::vector<uint8_t> unpunctured(16 * (length + 1));
        uint8_t* all = unpunctured.data();
        unsigned inputs = 0;
        for (Size byte = 0; byte <= length; ++byte) {
            inputs = inputs << 8 | (byte < length ? in[byte] : 0);
            for (int bit = 0; bit < 8; ++bit)
                std::copy_n(kOutputs[inputs >> (7 - bit) & 127].data(), 2,
                            all + 16 * byte + 2 * bit);
        }
        std::fill(out, out + slots, 0);
        puncturing.each(outputs, [=](Size sent, Size place) { out[sent] = all[place]; });
    });
    return result;
}

void forward(const int16_t* soft, Size steps, uint64_t* decisions) {
#if defined(BITLOAD_AVX2)
    if (use_avx2) return forward_avx2(soft, steps, decisions);
#endif
    forward_portable(soft, steps, decisions);
}

void trace_back(const uint64_t* decisions, Size length, uint8_t* out) {
    // A step's decision is the input of six steps before, and the tail ends in state 0.
    unsigned state = 0;
    for (Size byte = length - 1; byte >= 0; --byte) {
        unsigned last_two = 0;
        for (int bit = 7; bit >= 0; --bit) {
            state = state >> 1 | (decisions[8 * byte + bit + kTail] >> state & 1) << 5;
            if (bit == 6) last_two = state >> 4;
        }
        out[byte] = state << 2 | last_two;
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
    unlocked(2 * steps, [&] {
        std::vector<int16_t> unpunctured(2 * steps);
        int16_t* all = unpunctured.data();
        puncturing.each(2 * steps, [=](Size sent, Size place) { all[place] = in[sent]; });
        const std::unique_ptr<uint64_t[]> decisions(new uint64_t[steps]);
        forward(all, steps, decisions.get());
        trace_back(decisions.get(), length, out);
    });
    return result;
}

}  // namespace

void bind_convolutional(py::module_& module) {
    module.def("convolutional_encode", convolutional_encode);
    module.def("viterbi_decode", viterbi_decode);
}

}  // namespace bitload::coding
