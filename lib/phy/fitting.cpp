// Least-squares fits to readings of the channel: through time, and across carriers.
#include <vector>

#include "moments.hpp"

namespace bitload::phy {
namespace {

py::tuple fit_through_time(Array<Complex> grid, Array<Complex> sent, bool with_slope, float floor) {
    require(grid.ndim() == 2 && sent.ndim() == 2 && sent.shape(1) == grid.shape(1) &&
                sent.shape(0) >= 3 && sent.shape(0) <= grid.shape(0),
            "three or more of the grid's first rows must be known");
    const Size rows = sent.shape(0), width = sent.shape(1);
    Array<Complex> means({Size{1}, width});
    Array<float> residues(width);
    const Complex *heard = grid.data(), *known = sent.data();
    Complex* mean = means.mutable_data();
    float* residue = residues.mutable_data();
    unlocked(rows * width, [&] {
        std::vector<Complex> readings(rows * width), slope(width);
        for (Size n = 0; n < rows * width; ++n) readings[n] = heard[n] * std::conj(known[n]);
        const float middle = (rows - 1) / 2.0f, per_row = 1.0f / rows;
        const float per_lever = with_slope ? 12 * per_row / (float(rows) * rows - 1) : 0;
        std::fill_n(mean, width, Complex());
        for (Size n = 0; n < rows; ++n)
            for (Size k = 0; k < width; ++k) {
                mean[k] += readings[n * width + k] * per_row;
                slope[k] += readings[n * width + k] * ((n - middle) * per_lever);
            }
        std::fill_n(residue, width, floor * energy(mean, width) / width + 1e-30);
        const float per_freedom = 1.0f / (rows - 1 - with_slope);
        for (Size n = 0; n < rows; ++n)
            for (Size k = 0; k < width; ++k) {
                const Complex fit = mean[k] + slope[k] * (n - middle);
                residue[k] += power(readings[n * width + k] - fit) * per_freedom;
            }
    });
    return py::make_tuple(means, residues);
}

// The sum of the first `rows` of a matrix, each times its factor.
void combine_rows(const Complex* factors, const Complex* matrix, Size rows, Size width,
                  Complex* __restrict out) {
    constexpr Size kVectors = 2, kRun = kVectors * kPerVector;
    for (Size k = 0; width < kRun && k < width; ++k) {
        out[k] = 0;
        for (Size n = 0; n < rows; ++n) out[k] += factors[n] * matrix[n * width + k];
    }
    for (Size next = 0; width >= kRun && next < width; next += kRun) {
        const Size first = std::min(next, width - kRun);  // the last run may overlap
        Lanes by_real[kVectors] = {}, by_imag[kVectors] = {}, values;
        for (Size n = 0; n < rows; ++n)
#pragma GCC unroll 2
            for (Size k = 0; k < kVectors; ++k) {
                load(values, matrix + n * width + first + k * kPerVector);
                by_real[k] += values * factors[n].real();
                by_imag[k] += values * factors[n].imag();
            }
#pragma GCC unroll 2
        for (Size k = 0; k < kVectors; ++k) {
            join(values, by_real[k], by_imag[k]);
            store(out + first + k * kPerVector, values);
        }
    }
}

void require_rows(const Array<Complex>& rows, const Array<Complex>& matrix) {
    require(rows.ndim() == 2 && matrix.ndim() == 2 && rows.shape(1) == matrix.shape(0),
            "the matrix needs a row for each column");
}

py::tuple project(Array<Complex> readings, Array<Complex> projection, double penalty) {
    require_rows(readings, projection);
    const Size rows = readings.shape(0), width = readings.shape(1), ranks = projection.shape(1);
    Array<Complex> taps({rows, ranks});
    Array<double> gains(ranks);
    const Complex *in = readings.data(), *matrix = projection.data();
    Complex* tap = taps.mutable_data();
    double* gain = gains.mutable_data();
    unlocked(rows * ranks * width / 4, [=] {
        for (Size n = 0; n < rows; ++n)
            combine_rows(in + n * width, matrix, width, ranks, tap + n * ranks);
        double total = 0;
        for (Size rank = 0; rank < ranks; ++rank) {
            for (Size n = 0; n < rows; ++n) total += power(tap[n * ranks + rank]);
            gain[rank] = total -= penalty;
        }
    });
    return py::make_tuple(taps, gains);
}

py::tuple reconstruct(Array<Complex> taps, Array<Complex> basis, Size rank, Array<Complex> readings,
                      Array<float> weights) {
    require_rows(taps, basis);
    const Size rows = taps.shape(0), ranks = taps.shape(1), width = basis.shape(1);
    require(
        0 <= rank && rank <= ranks && readings.size() == rows * width && weights.size() == width,
        "give a rank within the basis, and readings and weights as wide as it");
    Array<Complex> fits({rows, width});
    const Complex *tap = taps.data(), *matrix = basis.data(), *in = readings.data();
    const float* weight = weights.data();
    Complex* fit = fits.mutable_data();
    const double misfit = unlocked(rows * rank * width / 4, [=] {
        double total = 0;
        for (Size n = 0; n < rows; ++n) {
            combine_rows(tap + n * ranks, matrix, rank, width, fit + n * width);
            for (Size k = 0; k < width; ++k)
                total += power(in[n * width + k] - fit[n * width + k]) * weight[k];
        }
        return total;
    });
    return py::make_tuple(fits, misfit);
}

}  // namespace

void bind_fitting(py::module_& module) {
    module.def("fit_through_time", fit_through_time);
    module.def("project", project);
    module.def("reconstruct", reconstruct);
}

}  // namespace bitload::phy
