// Spotting what a shared band adds: impulses among the samples, and sudden changes in the pilots.
#include <pybind11/stl.h>

#include <cmath>
#include <vector>

#include "moments.hpp"

namespace bitload::phy {
namespace {

constexpr Size kContext = 5;  // blocks to either side: one to skip, and four to compare with

// Each block's energy, and its peak of I squared and Q squared. The blocks go eight at a time.
void measure(const Complex* samples, Size count, Size block, float* energies, float* peaks) {
    for (Size first = 0; first < count; first += kLanes) {
        Lanes energy[kLanes], peak[kLanes];
#pragma GCC unroll 8
        for (Size lane = 0; lane < kLanes; ++lane) {
            const Complex* x = samples + std::min(first + lane, count - 1) * block;
            Lanes sum = {}, most = {}, square;
            for (Size n = 0; n < block; n += kLanes / 2) {
                load(square, x + n);
                square *= square;
                sum += square;
                most = BITLOAD_SELECT(square > most, square, most);
            }
            energy[lane] = sum, peak[lane] = most;
        }
        transpose(energy);
        transpose(peak);
#pragma GCC unroll 8
        for (Size n = 1; n < kLanes; ++n) {
            energy[0] += energy[n];
            peak[0] = BITLOAD_SELECT(peak[n] > peak[0], peak[n], peak[0]);
        }
        store(energies + first, energy[0]);
        store(peaks + first, peak[0]);
    }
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
        std::vector<float> energy(count + kLanes), peak(count + kLanes);
        measure(x, count, block, energy.data(), peak.data());
        for (Size n = 0; n < count; ++n)  // now that of four blocks from each on
            energy[n] = energy[n] + energy[n + 1] + energy[n + 2] + energy[n + 3];
        const float per_sample = 1.0f / (4 * block);
        std::vector<int64_t> blanked;
        for (Size n = kContext; n < count - kContext; ++n) {
            const float usual = std::max(energy[n - kContext], energy[n + 2]) * per_sample;
            if (!(2 * peak[n] > trigger * usual)) continue;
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
    std::vector<double> energy_sum(rows), product_re(rows), product_im(rows);
    std::vector<float> re(rows), im(rows);
    vectorised([&] {
        for (Size k = 0; k < pilots; ++k) {
            const double weight = 1.0 / noise.data()[width - pilots + k];
            for (Size n = 0; n < rows; ++n) {
                const Complex reading = heard[n * width + k] * std::conj(known[n * pilots + k]);
                re[n] = reading.real(), im[n] = reading.imag();
            }
            for (Size n = 0; n < rows; ++n) energy_sum[n] += power(Wide(re[n], im[n])) * weight;
            for (Size n = 1; n < rows; ++n) {
                const Wide step = Wide(re[n], im[n]) * Wide(re[n - 1], -im[n - 1]) * weight;
                product_re[n] += step.real(), product_im[n] += step.imag();
            }
        }
        std::copy(energy_sum.begin(), energy_sum.end(), energy);
        for (Size n = 1; n < rows; ++n) {
            const double likeness = std::sqrt(power(Wide(product_re[n], product_im[n])));
            change[n - 1] = energy_sum[n - 1] + energy_sum[n] - 2 * likeness;
        }
    });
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
