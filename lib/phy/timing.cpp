// From a preamble to the place of the FFT window.
#include <cmath>
#include <limits>
#include <vector>

#include "moments.hpp"
#include "unlocked.hpp"

namespace bitload::phy {
namespace {

Array<Complex> fold(Array<Complex> rows, Array<Complex> factors) {
    require(rows.ndim() == 2 && rows.shape(0) == factors.size(), "give a factor for each row");
    const Size count = rows.shape(0), width = rows.shape(1);
    Array<Complex> result({1, width});
    combine_rows(factors.data(), rows.data(), count, width, result.mutable_data());
    return result;
}

Array<Complex> clipped_response(Array<Complex> spectra, Array<Complex> reference) {
    const Size width = reference.size();
    require(spectra.ndim() > 0 && spectra.shape(spectra.ndim() - 1) == width && width > 0,
            "spectra must be [..., bin]");
    auto result = Array<Complex>::shaped_like(spectra);
    const Complex *in = spectra.data(), *weight = reference.data();
    Complex* out = result.mutable_data();
    const Size count = spectra.size();
    unlocked(count, [=] {
        std::vector<float> sizes(width);
        for (Size first = 0; first < count; first += width) {
            for (Size k = 0; k < width; ++k) sizes[k] = std::sqrt(power(in[first + k]));
            float total = 1e-30f, used = 1e-30f;
            for (Size k = 0; k < width; ++k)
                if (weight[k] != Complex()) total += sizes[k], ++used;
            const float ceiling = 3 * total / used;
            for (Size k = 0; k < width; ++k)
                out[first + k] = in[first + k] * weight[k] / std::max(sizes[k], ceiling);
        }
    });
    return result;
}

Size cheapest_shift(Array<Complex> impulse, Array<float> cost) {
    const Size count = impulse.size();
    require(count > 0 && cost.size() == count, "give a cost for each delay");
    const Complex* taps = impulse.data();
    const float* cost_at = cost.data();
    return unlocked(8 * count, [=] {
        std::vector<float> powers(count), backwards(2 * count), totals(count);
        for (Size n = 0; n < count; ++n) powers[n] = limit(power(taps[n]), 0, 1e30f);
        const float peak = *std::max_element(powers.begin(), powers.end());
        std::nth_element(powers.begin(), powers.begin() + count / 2, powers.end());
        const float floor = std::max(5 * powers[count / 2], 1e-5f * peak);
        for (Size n = 0; n < count; ++n) backwards[count - 1 - n] = cost_at[n];
        std::copy_n(backwards.begin(), count, backwards.begin() + count);
        for (Size delay = 0; delay < count; ++delay)
            if (const float echo = power(taps[delay]) - floor; echo > 0) {
                const float* costs = &backwards[count - 1 - delay];
                for (Size shift = 0; shift < count; ++shift) totals[shift] += echo * costs[shift];
            }
        const Size best = std::min_element(totals.begin(), totals.end()) - totals.begin();
        return best < count - count / 2 ? best : best - count;
    });
}

}  // namespace

void bind_timing(py::module_& module) {
    module.def("fold", fold);
    module.def("clipped_response", clipped_response);
    module.def("cheapest_shift", cheapest_shift);
}

}  // namespace bitload::phy
