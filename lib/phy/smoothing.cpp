// Taking the noise out of estimates: of the channel, and of the noise itself.
#include <cmath>
#include <vector>

#include "moments.hpp"
#include "unlocked.hpp"

namespace bitload::phy {
namespace {

// How many leading terms are worth their noise, by Mallows's Cp.
Size best_rank(const std::vector<Complex>& terms, Size ranks, double variance) {
    Size best = 1;
    double gain = 0, most = -HUGE_VAL;
    for (Size rank = 0; rank < ranks; ++rank) {
        for (std::size_t n = rank; n < terms.size(); n += ranks) gain += power(terms[n]);
        if ((gain -= 2 * variance) > most) most = gain, best = rank + 1;
    }
    return best;
}

py::tuple smooth(Array<Complex> readings, Array<float> noise, float averaged, Array<Complex> basis,
                 Array<Complex> inverse, Array<float> weights) {
    const Size width = noise.size();
    require(readings.ndim() == 2 && basis.ndim() == 2 && readings.shape(1) == width &&
                basis.shape(1) == width && weights.size() == width && basis.size() > 0,
            "readings and basis must be [row, column], with a noise and a weight for each column");
    require(inverse.size() == basis.size(), "the inverse must be [column, row of the basis]");
    const Size rows = readings.shape(0), ranks = basis.shape(0);
    Array<Complex> result({rows, width});
    const Complex *in = readings.data(), *shapes = basis.data(), *unshapes = inverse.data();
    const float *weight = weights.data(), *powers = noise.data();
    Complex* fit = result.mutable_data();
    const Size freedom = unlocked(rows * ranks * width / 2, [=] {
        double variance = 0, missed = 0;
        for (Size k = 0; k < width; ++k) variance += powers[k] * weight[k];
        variance *= rows / (averaged * width);
        std::vector<Complex> terms(rows * ranks);
        for (Size n = 0; n < rows; ++n)
            combine_rows(in + n * width, unshapes, width, ranks, &terms[n * ranks]);
        const Size rank = best_rank(terms, ranks, variance);
        for (Size n = 0; n < rows; ++n) {
            Complex* row = fit + n * width;
            combine_rows(&terms[n * ranks], shapes, rank, width, row);
            for (Size k = 0; k < width; ++k)
                missed += power(in[n * width + k] - row[k]) * weight[k];
        }
        if (missed <= 2 * variance * (width - rank)) return rank;
        std::copy_n(in, rows * width, fit);
        return width;
    });
    double energy = 0;
    for (Size first = 0; first < rows * width; first += width)
        for (Size k = 0; k < width; ++k) energy += power(fit[first + k]) / powers[k];
    return py::make_tuple(result, freedom, energy);
}

Array<float> shrink(Array<float> powers, double chance, double bias, float outlier) {
    const Size count = powers.size();
    Array<float> result(count);
    const float* in = powers.data();
    float* out = result.mutable_data();
    double centre = 0, spread = 1e-9;
    for (Size k = 0; k < count; ++k) centre += (out[k] = std::log(in[k])) / count;
    for (Size k = 0; k < count; ++k) spread += (out[k] - centre) * (out[k] - centre) / count;
    const double keep = std::max(1 - chance / spread, 0.0);
    const float floor = (1 - keep) * (centre + bias);
    for (Size k = 0; k < count; ++k) {
        const float shrunk = std::exp(float(keep) * out[k] + floor);
        out[k] = in[k] > outlier * shrunk ? in[k] : shrunk;
    }
    return result;
}

Array<float> blend(Array<float> old, Array<float> fresh, float share) {
    const Size count = old.size();
    require(fresh.size() == count, "give two rows of the same length");
    Array<float> result(count);
    const float *from = old.data(), *to = fresh.data();
    float* out = result.mutable_data();
    for (Size k = 0; k < count; ++k) out[k] = from[k] + (to[k] - from[k]) * share;
    return result;
}

py::tuple ratio_range(Array<float> over, Array<float> under) {
    const Size count = over.size();
    require(count > 0 && under.size() == count, "give two rows of the same length");
    float least = HUGE_VALF, most = 0, total = 0;
    for (Size k = 0; k < count; ++k) {
        const float ratio = over.data()[k] / under.data()[k];
        least = std::min(least, ratio), most = std::max(most, ratio), total += ratio;
    }
    return py::make_tuple(least, total / count, most);
}

}  // namespace

void bind_smoothing(py::module_& module) {
    module.def("smooth", smooth);
    module.def("shrink", shrink);
    module.def("blend", blend);
    module.def("ratio_range", ratio_range);
}

}  // namespace bitload::phy
