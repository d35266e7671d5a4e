// Spotting what a shared band adds: impulses among the samples, and sudden changes in the pilots.
#include <pybind11/stl.h>

#include <cmath>
#include <vector>

#include "basics.hpp"

namespace bitload::phy {
namespace {

constexpr Size kLanes = 8;
constexpr Size kContext = 5;  // blocks to either side: one to skip, and four to compare with

struct Block {
    float energy, peak;  // the peak is that of I squared and Q squared
};

Block measure(const Complex* samples, Size count) {
    const float* x = reinterpret_cast<const float*>(samples);
    float energy[kLanes] = {}, peak[kLanes] = {};
    for (Size n = 0; n < 2 * count; n += kLanes)
#pragma GCC unroll 1
        for (Size lane = 0; lane < kLanes; ++lane) {
            const float square = x[n + lane] * x[n + lane];
            energy[lane] += square;
            peak[lane] = square > peak[lane] ? square : peak[lane];
        }
    Block block{0, 0};
    for (Size lane = 0; lane < kLanes; ++lane) {
        block.energy += energy[lane];
        block.peak = std::max(block.peak, peak[lane]);
    }
    return block;
}

// Zeroes from the first to the last sample within reach that is above `level`.
void blank_around(Complex* x, Size peak, Size reach, float level, std::vector<int64_t>& blanked) {
    Size first = peak - reach, last = peak + reach;
    while (first < peak && !(power(x[first]) > level)) ++first;
    while (last > peak && !(power(x[last]) > level)) --last;
    for (Size n = first; n <= last; ++n) {
        x[n] = 0;
        blanked.push_back(n);
    }
}

std::vector<int64_t> blank_impulses(Array<Complex> samples, Size block, float trigger, float hold,
                                    Size reach) {
    require(block > 0 && block % kLanes == 0 && 0 <= reach && reach <= block,
            "the block must be a multiple of 8, and no shorter than the reach");
    const Size count = samples.size() / block;
    Complex* x = samples.mutable_data();
    return unlocked(samples.size() / 16, [=] {
        std::vector<Block> blocks(count);
        for (Size n = 0; n < count; ++n) blocks[n] = measure(x + n * block, block);
        const auto energy_from = [&](Size n) {
            return blocks[n].energy + blocks[n + 1].energy + blocks[n + 2].energy +
                   blocks[n + 3].energy;
        };
        const float per_sample = 1.0f / (4 * block);
        std::vector<int64_t> blanked;
        for (Size n = kContext; n < count - kContext; ++n) {
            const float usual =
                std::max(energy_from(n - kContext), energy_from(n + 2)) * per_sample;
            if (!(2 * blocks[n].peak > trigger * usual)) continue;
            for (Size k = n * block; k < (n + 1) * block; ++k)
                if (power(x[k]) > trigger * usual) blank_around(x, k, reach, hold * usual, blanked);
        }
        return blanked;
    });
}

py::tuple pilot_changes(Array<Complex> grid, Array<Complex> sent, Array<float> noise) {
    require(grid.ndim() == 2 && sent.ndim() == 2 && grid.shape(0) == sent.shape(0) &&
                grid.shape(0) > 1 && sent.shape(1) <= grid.shape(1) &&
                noise.size() == grid.shape(1),
            "give the pilots of two rows or more, and the noise of each column");
    const Size rows = grid.shape(0), width = grid.shape(1), pilots = sent.shape(1);
    Array<float> changes(rows - 1), energies(rows);
    const Complex *heard = grid.data() + width - pilots, *known = sent.data();
    float *change = changes.mutable_data(), *energy = energies.mutable_data();
    std::vector<double> energy_sum(rows);
    std::vector<std::complex<double>> product(rows);
    for (Size k = 0; k < pilots; ++k) {
        const double weight = 1.0 / noise.data()[width - pilots + k];
        std::complex<double> before;
        for (Size n = 0; n < rows; ++n) {
            const std::complex<double> now =
                heard[n * width + k] * std::conj(known[n * pilots + k]);
            energy_sum[n] += power(now) * weight;
            product[n] += now * std::conj(before) * weight;
            before = now;
        }
    }
    std::copy(energy_sum.begin(), energy_sum.end(), energy);
    for (Size n = 1; n < rows; ++n)
        change[n - 1] = energy_sum[n - 1] + energy_sum[n] - 2 * std::sqrt(power(product[n]));
    return py::make_tuple(changes, energies);
}

}  // namespace

void bind_disturbances(py::module_& module) {
    module.attr("BLANKER_CONTEXT_BLOCKS") = kContext;
    module.def("blank_impulses", blank_impulses, py::arg().noconvert(), py::arg(), py::arg(),
               py::arg(), py::arg());
    module.def("pilot_changes", pilot_changes);
}

}  // namespace bitload::phy
