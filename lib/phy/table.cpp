// A table's powers and its packed fields. A link makes a new table for nearly every frame.
#include <algorithm>
#include <cmath>
#include <string>

#include "basics.hpp"

namespace bitload::phy {
namespace {

constexpr int kSizeBits = 4, kStepBits = 6, kSteps = 1 << kStepBits;

template <typename T>
Size carriers_of(const Array<uint8_t>& bits, const Array<T>& values) {
    require(values.size() == bits.size(), "give a value for each carrier");
    return bits.size();
}

py::tuple loaded_powers(Array<uint8_t> bits, Array<double> gain) {
    const Size count = carriers_of(bits, gain);
    Array<float> powers(count);
    float* power = powers.mutable_data();
    double total = 0;
    bool sane = true;
    for (Size k = 0; k < count; ++k) {
        const double amplitude = bits.data()[k] ? gain.data()[k] : 0;
        sane &= !bits.data()[k] || (amplitude > 1e-15 && amplitude < 1e15);
        power[k] = sane ? float(amplitude) * float(amplitude) : 0;
        total += amplitude * amplitude;
    }
    return py::make_tuple(powers, sane ? total : NAN);
}

Array<uint8_t> steps_below_peak(Array<uint8_t> bits, Array<float> powers, float step_db) {
    const Size count = carriers_of(bits, powers);
    Array<uint8_t> steps(count);
    const float* power = powers.data();
    uint8_t* step = steps.mutable_data();
    // In single precision, two machines would now and then round one table to different steps.
    const double peak = count ? *std::max_element(power, power + count) : 0;
    for (Size k = 0; k < count; ++k) {
        const double below = bits.data()[k] ? 10 * std::log10(peak / power[k]) / step_db : 0;
        step[k] = limit(std::rint(below), 0, kSteps - 1);
    }
    return steps;
}

py::tuple share_power(Array<uint8_t> bits, Array<uint8_t> steps, Array<double> power_by_step,
                      double budget) {
    const Size count = carriers_of(bits, steps);
    require(power_by_step.size() == kSteps, "give a power for each step");
    const auto wanted = [&](Size k) {
        return bits.data()[k] ? power_by_step.data()[steps.data()[k] % kSteps] : 0;
    };
    double total = 0;
    for (Size k = 0; k < count; ++k) total += wanted(k);
    Array<float> powers(count), gains(count);
    float *power = powers.mutable_data(), *gain = gains.mutable_data();
    for (Size k = 0; k < count; ++k) {
        const double share = wanted(k) * (budget / total);
        power[k] = share, gain[k] = std::sqrt(share);
    }
    powers.make_read_only(), gains.make_read_only();
    return py::make_tuple(powers, gains);
}

py::bytes pack_fields(Array<uint8_t> bits, Array<uint8_t> steps) {
    const Size count = carriers_of(bits, steps);
    std::string packed;
    packed.reserve(2 * count);
    unsigned held = 0, unwritten = 0;
    const auto write = [&](unsigned value, int width) {
        held = held << width | value % (1u << width);
        if ((unwritten += width) >= 8) packed.push_back(held >> (unwritten -= 8));
    };
    for (Size k = 0; k < count; ++k) write(bits.data()[k], kSizeBits);
    for (Size k = 0; k < count; ++k)
        if (bits.data()[k]) write(steps.data()[k], kStepBits);
    if (unwritten) write(0, 8 - unwritten);
    return packed;
}

py::tuple unpack_fields(const std::string& packed, Size count) {
    require(count >= 0 && count <= 1 << 24, "the count of carriers is out of range");
    std::size_t used = 0;
    unsigned held = 0;
    int unread = 0;
    const auto read = [&](int width) {
        if (unread < width) {
            held = held << 8 | (used < packed.size() ? uint8_t(packed[used]) : 0);
            ++used, unread += 8;
        }
        return (held >> (unread -= width)) % (1u << width);
    };
    Array<uint8_t> bits(count), steps(count);
    uint8_t *size = bits.mutable_data(), *step = steps.mutable_data();
    for (Size k = 0; k < count; ++k) size[k] = read(kSizeBits);
    for (Size k = 0; k < count; ++k) step[k] = size[k] ? read(kStepBits) : 0;
    return py::make_tuple(bits, steps, used);
}

}  // namespace

void bind_table(py::module_& module) {
    module.attr("GAIN_STEPS") = kSteps;
    module.def("loaded_powers", loaded_powers);
    module.def("steps_below_peak", steps_below_peak);
    module.def("share_power", share_power);
    module.def("pack_fields", pack_fields);
    module.def("unpack_fields", unpack_fields);
}

}  // namespace bitload::phy
