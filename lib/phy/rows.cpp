// Statistics of a row of carriers. On so few values NumPy's calls cost ten times their arithmetic,
// and a frame needs dozens of them.
#include <pybind11/stl.h>

#include <cmath>
#include <optional>
#include <tuple>
#include <vector>

#include "moments.hpp"
#include "ranked.hpp"

namespace bitload::phy {
namespace {

double total_energy(Array<Complex> values) { return energy(values.data(), values.size()); }

Array<float> column_energies(Array<Complex> values) {
    require(values.ndim() == 2, "values must be [row, column]");
    const Size rows = values.shape(0), width = values.shape(1);
    Array<float> result(width);
    const Complex* in = values.data();
    float* out = result.mutable_data();
    vectorised([=] {
        std::fill_n(out, width, 0.0f);
        for (Size n = 0; n < rows; ++n)
            for (Size k = 0; k < width; ++k) out[k] += power(in[n * width + k]);
    });
    return result;
}

Wide inner_product(Array<Complex> first, Array<Complex> second, std::optional<Array<float>> noise) {
    const Size count = first.size(), width = noise ? noise->size() : count;
    require(second.size() == count, "give two arrays of the same size");
    if (!noise) return vectorised([&] { return correlate(first.data(), second.data(), count); });
    require(width > 0 && count % width == 0, "give a noise power for each column");
    const Complex *a = first.data(), *b = second.data();
    Wide total;
    for (Size k = 0; k < width; ++k) {
        Wide column;
        for (Size n = k; n < count; n += width) column += std::conj(Wide(a[n])) * Wide(b[n]);
        total += column * (1.0 / noise->data()[k]);
    }
    return total;
}

std::tuple<double, float, float> mean_and_range(Array<float> values,
                                                std::optional<Array<float>> divisors) {
    const Size count = values.size();
    require(count > 0 && (!divisors || divisors->size() == count), "give rows of the same length");
    double total = 0;
    float least = INFINITY, most = -INFINITY;
    for (Size n = 0; n < count; ++n) {
        const float value = divisors ? values.data()[n] / divisors->data()[n] : values.data()[n];
        total += value;
        least = std::min(least, value);
        most = std::max(most, value);
    }
    return {total / count, least, most};
}

float median(Array<float> values, Size stride) {
    require(values.size() > 0 && stride > 0, "there are no values");
    const Size count = (values.size() - 1) / stride + 1;
    std::vector<float> kept(2 * count);
    for (Size n = 0; n < count; ++n) kept[n] = values.data()[n * stride];
    return ranked(kept.data(), kept.data() + count, count, count / 2);
}

std::pair<double, double> distance_and_energy(Array<float> first, Array<float> second) {
    const Size count = first.size();
    require(second.size() == count, "give rows of the same length");
    double distance = 0, both = 0;
    for (Size n = 0; n < count; ++n) {
        const double a = first.data()[n], b = second.data()[n];
        distance += (a - b) * (a - b);
        both += a * a + b * b;
    }
    return {distance, both};
}

Array<float> blend(Array<float> average, Array<float> reading, float gain) {
    const Size count = average.size();
    require(reading.size() == count, "give rows of the same length");
    auto result = Array<float>::shaped_like(average);
    const float *from = average.data(), *to = reading.data();
    float* out = result.mutable_data();
    for (Size n = 0; n < count; ++n) out[n] = from[n] + (to[n] - from[n]) * gain;
    return result;
}

Array<Complex> clip_sizes(Array<Complex> values, Size width, float over_mean) {
    require(width > 0 && values.size() % width == 0, "the values must fill whole rows");
    auto result = Array<Complex>::shaped_like(values);
    Complex* out = result.mutable_data();
    std::vector<float> sizes(width);
    for (const Complex* in = values.data(), *end = in + values.size(); in < end; in += width) {
        float total = 0;
        for (Size k = 0; k < width; ++k) total += sizes[k] = std::sqrt(power(Wide(in[k])));
        const float ceiling = over_mean * total / width;
        for (Size k = 0; k < width; ++k) *out++ = in[k] / std::max(sizes[k], ceiling);
    }
    return result;
}

}  // namespace

void bind_rows(py::module_& module) {
    module.def("energy", total_energy);
    module.def("column_energies", column_energies);
    module.def("inner_product", inner_product);
    module.def("mean_and_range", mean_and_range);
    module.def("median", median);
    module.def("distance_and_energy", distance_and_energy);
    module.def("blend", blend);
    module.def("clip_sizes", clip_sizes);
}

}  // namespace bitload::phy
