// The sliding correlation of samples with those a symbol later.
#include <memory>
#include <vector>

#include "moments.hpp"

namespace bitload::phy {
namespace {

struct Tooth {
    Size offset;
    float weight;
};
using Teeth = std::vector<Tooth>;

// `out[n]` is the weighted sum of `in[n + offset]`. Each is summed afresh: a running sum would keep
// the rounding of a loud past.
void apply_comb(const Teeth& teeth, const float* in, Size count, float* out) {
    constexpr Size kVectors = 4;  // sums in flight, so that none waits for its last addition
    constexpr Size kRun = kVectors * kLanes;
    for (Size n = 0; count < kRun && n < count; ++n) {
        out[n] = 0;
        for (const auto& [offset, weight] : teeth) out[n] += in[n + offset] * weight;
    }
    for (Size next = 0; count >= kRun && next < count; next += kRun) {
        const Size first = std::min(next, count - kRun);  // the last run may overlap
        Lanes sums[kVectors] = {}, values;
        for (const auto& [offset, weight] : teeth)
#pragma GCC unroll 4
            for (Size k = 0; k < kVectors; ++k) {
                load(values, in + first + offset + k * kLanes);
                sums[k] += values * weight;
            }
#pragma GCC unroll 4
        for (Size k = 0; k < kVectors; ++k) store(out + first + k * kLanes, sums[k]);
    }
}

// Sums over a block of samples, or a window of blocks: of the samples (two floats), of those a
// lag later (two more), of the products of the two (two more), and of the samples' power.
enum Sum { kRe, kIm, kLaterRe, kLaterIm, kLaggedRe, kLaggedIm, kEnergy, kSums };

class Sums {
  public:
    explicit Sums(Size count) : stride_(count + kLanes), values_(new float[kSums * stride_]) {}
    float* operator[](int sum) const { return values_.get() + sum * stride_; }

  private:
    Size stride_;  // leaves room for a last vector to overhang
    std::unique_ptr<float[]> values_;
};

// Below this share of a window's energy, what is left without its mean is rounding.
constexpr float kRounding = 1e-5f;

// Eight blocks at a time, a block to each lane. Only the first `lagged_blocks` have a later one.
Sums sum_blocks(const Complex* x, Size block, Size blocks, Size lag, Size lagged_blocks) {
    Sums sums(blocks);
    const Columns here = new_columns(2 * block), later = new_columns(2 * block);
    for (Size first = 0; first < blocks; first += kLanes) {
        RowGroup(first, blocks).read(x, 2 * block, here.get());
        RowGroup(first, lagged_blocks).read(x + lag, 2 * block, later.get());
        Lanes totals[kSums] = {};
        for (Size k = 0; k < 2 * block; k += 2) {
            const Lanes &re = here[k].lanes, &im = here[k + 1].lanes;
            const Lanes &later_re = later[k].lanes, &later_im = later[k + 1].lanes;
            totals[kRe] += re;
            totals[kIm] += im;
            totals[kLaterRe] += later_re;
            totals[kLaterIm] += later_im;
            totals[kLaggedRe] += re * later_re + im * later_im;
            totals[kLaggedIm] += re * later_im - im * later_re;
            totals[kEnergy] += re * re + im * im;
        }
#pragma GCC unroll 7
        for (int sum = 0; sum < kSums; ++sum) store(sums[sum] + first, totals[sum]);
    }
    return sums;
}

// Each window is summed afresh, as in `apply_comb`. Its seven sums are in flight together.
Sums sum_windows(const Sums& blocks, Size window, Size windows) {
    Sums sums(windows);
    for (Size first = 0; first < windows; first += kLanes) {
        Lanes totals[kSums] = {}, values;
        for (Size k = first; k < first + window; ++k)
#pragma GCC unroll 7
            for (int sum = 0; sum < kSums; ++sum) {
                load(values, blocks[sum] + k);
                totals[sum] += values;
            }
#pragma GCC unroll 7
        for (int sum = 0; sum < kSums; ++sum) store(sums[sum] + first, totals[sum]);
    }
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
        const Sums sums = sum_windows(sum_blocks(x, block, blocks, lag, windows), window, windows);
        const float share = 1.0f / (window * block);
        const auto total = [&](Size n) { return Complex(sums[kRe][n], sums[kIm][n]); };
        for (Size n = 0; n < windows; ++n) {
            const float whole = sums[kEnergy][n];
            energy[n] = std::max(whole - power(total(n)) * share, kRounding * whole + 1e-30f);
        }
        for (Size n = 0; n < pairs; ++n) {
            const Complex lagged(sums[kLaggedRe][n], sums[kLaggedIm][n]);
            const Complex later(sums[kLaterRe][n], sums[kLaterIm][n]);
            correlation[n] = lagged - std::conj(total(n)) * later * share;
        }
    });
    return py::make_tuple(correlations, energies);
}

template <typename T>
Array<T> comb(Array<T> values, Array<float> weights, Size spacing) {
    constexpr Size kFloats = sizeof(T) / sizeof(float);
    const Size count = weights.size();
    require(count > 0 && spacing > 0 && count - 1 <= (values.size() - 1) / spacing && values.size(),
            "the comb is longer than the values");
    Teeth teeth;
    teeth.reserve(count);
    for (Size k = 0; k < count; ++k)
        if (weights.data()[k] != 0) teeth.push_back({k * spacing * kFloats, weights.data()[k]});
    Array<T> result(values.size() - (count - 1) * spacing);
    const float* in = reinterpret_cast<const float*>(values.data());
    float* out = reinterpret_cast<float*>(result.mutable_data());
    vectorised([&] { apply_comb(teeth, in, result.size() * kFloats, out); });
    return result;
}

// NumPy 1 takes each magnitude through `hypot`, which was a sixth of the time spent listening.
Array<float> magnitudes_over(Array<Complex> values, Array<float> divisors) {
    const Size count = values.size();
    require(divisors.size() == count, "give a divisor for each value");
    Array<float> result(count);
    const Complex* in = values.data();
    const float* divisor = divisors.data();
    float* out = result.mutable_data();
    vectorised([=] {
        for (Size n = 0; n < count; ++n) out[n] = std::sqrt(power(in[n] * (1 / divisor[n])));
    });
    return result;
}

Size first_above(Array<float> values, float level) {
    const float *begin = values.data(), *end = begin + values.size();
    return vectorised([=] {
        constexpr Size kRun = 64;  // counted with no branch, and so in vectors
        const auto is_above = [=](float value) { return value > level; };
        const float* run = begin;
        for (; end - run >= kRun; run += kRun) {
            int above = 0;
            for (Size n = 0; n < kRun; ++n) above += is_above(run[n]);
            if (above) break;
        }
        return std::find_if(run, end, is_above) - begin;
    });
}

}  // namespace

void bind_correlation(py::module_& module) {
    module.def("delayed_correlation", delayed_correlation);
    module.def("comb", comb<float>);
    module.def("complex_comb", comb<Complex>);
    module.def("magnitudes_over", magnitudes_over);
    module.def("first_above", first_above);
}

}  // namespace bitload::phy
