// The sliding correlation of samples with those a symbol later.
#include <vector>

#include "moments.hpp"

namespace bitload::phy {
namespace {

// Sums over a block of samples, or a window of blocks: of the samples (two floats), of their
// products with those a lag later (two more), and of their power.
enum Sum { kRe, kIm, kLaggedRe, kLaggedIm, kEnergy, kSums };
using Sums = std::vector<float>[kSums];

// Below this share of a window's energy, what is left without its mean is rounding.
constexpr float kRounding = 1e-5f;

void sum_block(const Complex* here, const Complex* later, Size block, Sums& sums, Size n) {
    Pairs total = {}, along = {}, across = {}, energy = {};
    const auto add = [&](const Pairs& a, const Pairs& b) {
        total += a;
        energy += a * a;
        along += a * b;
        across += a * Pairs{b[1], b[0], b[3], b[2]};
    };
    Size k = 0;
    for (; k + 2 <= block; k += 2) add(load_pairs(here + k), load_pairs(later + k));
    if (k < block)
        add(Pairs{here[k].real(), here[k].imag()}, Pairs{later[k].real(), later[k].imag()});
    sums[kRe][n] = total[0] + total[2];
    sums[kIm][n] = total[1] + total[3];
    sums[kLaggedRe][n] = (along[0] + along[2]) + (along[1] + along[3]);
    sums[kLaggedIm][n] = (across[0] + across[2]) - (across[1] + across[3]);
    sums[kEnergy][n] = (energy[0] + energy[2]) + (energy[1] + energy[3]);
}

// Each window is summed afresh: a running sum would keep the rounding of a loud past.
std::vector<float> sum_windows(const std::vector<float>& blocks, Size window) {
    const Size count = blocks.size() - window;
    std::vector<float> sums(count);
    float* __restrict out = sums.data();
    for (Size k = 0; k < window; ++k)
        for (Size n = 0; n < count; ++n) out[n] += blocks[n + k];
    return sums;
}

py::tuple delayed_correlation(Array<Complex> samples, Size lag, Size block) {
    require(0 < block && block <= lag, "the block must be from 1 to the lag");
    const Size window = lag / block, blocks = samples.size() / block - 1;
    require(blocks / 2 > window, "there are too few samples");
    const Size windows = blocks - window, pairs = windows - window;
    Array<Complex> correlations(pairs);
    Array<float> energies(windows);
    const Complex* x = samples.data();
    Complex* correlation = correlations.mutable_data();
    float* energy = energies.mutable_data();
    unlocked(samples.size(), [&] {
        Sums sums;
        for (auto& sum : sums) sum.resize(blocks);
        for (Size n = 0; n < blocks; ++n) {
            const Complex* here = x + n * block;
            sum_block(here, n < windows ? here + lag : here, block, sums, n);
        }
        for (auto& sum : sums) sum = sum_windows(sum, window);
        const float share = 1.0f / (window * block);
        const auto total = [&](Size n) { return Complex(sums[kRe][n], sums[kIm][n]); };
        for (Size n = 0; n < windows; ++n) {
            const float whole = sums[kEnergy][n];
            energy[n] = std::max(whole - power(total(n)) * share, kRounding * whole + 1e-30f);
        }
        for (Size n = 0; n < pairs; ++n) {
            const Complex lagged(sums[kLaggedRe][n], sums[kLaggedIm][n]);
            correlation[n] = lagged - std::conj(total(n)) * total(n + window) * share;
        }
    });
    return py::make_tuple(correlations, energies);
}

Array<float> comb(Array<float> values, Array<float> weights, Size spacing) {
    const Size teeth = weights.size();
    require(teeth > 0 && spacing > 0 && teeth - 1 <= (values.size() - 1) / spacing && values.size(),
            "the comb is longer than the values");
    Array<float> result(values.size() - (teeth - 1) * spacing);
    const Size count = result.size();
    const float *in = values.data(), *weight = weights.data();
    float* out = result.mutable_data();
    vectorised([=] {
        std::fill_n(out, count, 0.0f);
        for (Size tooth = 0; tooth < teeth; ++tooth) {
            const float factor = weight[tooth], *from = in + spacing * tooth;
            if (factor == 0) continue;
            for (Size n = 0; n < count; ++n) out[n] += factor * from[n];
        }
    });
    return result;
}

}  // namespace

void bind_correlation(py::module_& module) {
    module.def("delayed_correlation", delayed_correlation);
    module.def("comb", comb);
}

}  // namespace bitload::phy
