// Separating a frame's streams with several antennas, by a linear MMSE filter for each carrier.
#include <pybind11/stl.h>

#include <cmath>
#include <optional>
#include <vector>

#include "moments.hpp"

namespace bitload::phy {
namespace {

constexpr int kMaxAntennas = 4;

// The unbiased MMSE filter for a channel g [rx, stream] in white noise of power 1.
template <int kStreams>
struct Filter {
    Complex taps[kStreams][kMaxAntennas];
    float sinr[kStreams];

    void design(const Complex* g, Size rx) {
        // The error covariance is the inverse of g^H g + 1, here by Gauss-Jordan. It needs no
        // pivoting, being positive definite, but double precision, being nearly singular.
        Wide errors[kStreams][kStreams];
        for (int i = 0; i < kStreams; ++i)
            for (int j = 0; j <= i; ++j) {
                Wide sum = i == j;
                for (Size r = 0; r < rx; ++r)
                    sum += std::conj(Wide(g[r * kStreams + i])) * Wide(g[r * kStreams + j]);
                errors[i][j] = sum;
                errors[j][i] = std::conj(sum);
            }
        for (int pivot = 0; pivot < kStreams; ++pivot) {
            const double inverse = 1 / errors[pivot][pivot].real();
            errors[pivot][pivot] = 1;
            for (Wide& value : errors[pivot]) value *= inverse;
            for (int i = 0; i < kStreams; ++i) {
                if (i == pivot) continue;
                const Wide factor = errors[i][pivot];
                errors[i][pivot] = 0;
                for (int j = 0; j < kStreams; ++j) errors[i][j] -= factor * errors[pivot][j];
            }
        }
        for (int i = 0; i < kStreams; ++i) {
            const double error = errors[i][i].real(), unbias = 1 / (1 - error + 1e-12);
            sinr[i] = (1 - error) / error;
            for (Size r = 0; r < rx; ++r) {
                Wide tap;
                for (int j = 0; j < kStreams; ++j)
                    tap += errors[i][j] * std::conj(Wide(g[r * kStreams + j]));
                taps[i][r] = Complex(tap * unbias);
            }
        }
    }
};

struct Job {
    const Complex *grid, *channel, *whitener, *common_phase;
    const int32_t* rows;
    const float *times, *gain;
    const double* sfo_phase;
    Size row_count, row_stride, columns, rx, time_count;
    Complex* points;
    float* snr;
};

template <int kStreams>
void equalise_column(const Job& job, Size column) {
    const Size rx = job.rx, size = rx * kStreams, time_stride = job.columns * size;
    const Complex* whitener = job.whitener + column * rx * rx;
    const Complex* channel = job.channel + column * size;
    const float* gain = job.gain + column * kStreams;
    float per_power[kStreams];
    for (int i = 0; i < kStreams; ++i) per_power[i] = gain[i] > 0 ? 1 / (gain[i] * gain[i]) : 0;

    Filter<kStreams> filter = {};
    if (job.time_count == 1) filter.design(channel, rx);
    const Wide sfo_step = std::polar(1.0, -job.sfo_phase[column]);
    Wide sfo_rotation = 1;
    Size rotated_to = 0, after = 1;
    for (Size n = 0; n < job.row_count; ++n) {
        const Size row = job.rows[n];
        for (; rotated_to < row; ++rotated_to) sfo_rotation *= sfo_step;
        if (job.time_count > 1) {
            while (after < job.time_count - 1 && row > job.times[after]) ++after;
            const float span = job.times[after] - job.times[after - 1];
            const float share = limit((row - job.times[after - 1]) / span, 0, 1);
            const Complex *to = channel + after * time_stride, *from = to - time_stride;
            Complex now[kMaxAntennas * kStreams];
            for (Size k = 0; k < size; ++k) now[k] = from[k] + (to[k] - from[k]) * share;
            filter.design(now, rx);
        }
        Complex rotation(sfo_rotation), white[kMaxAntennas];
        if (job.common_phase) rotation *= std::conj(job.common_phase[n]);
        const Complex* heard = job.grid + row * job.row_stride + column * rx;
        for (Size r = 0; r < rx; ++r)
            for (Size k = 0; k <= r; ++k) white[r] += whitener[r * rx + k] * heard[k];
        const Size out = (n * job.columns + column) * kStreams;
        for (int i = 0; i < kStreams; ++i) {
            Complex sum;
            for (Size r = 0; r < rx; ++r) sum += filter.taps[i][r] * white[r];
            job.points[out + i] = sum * rotation * gain[i];
            job.snr[out + i] = filter.sinr[i] * per_power[i];
        }
    }
}

py::tuple mmse_equalise(Array<Complex> grid, Array<int32_t> rows, Size first,
                        Array<Complex> channel, Array<float> times, Array<double> sfo_phase,
                        Array<Complex> whitener, Array<float> gain,
                        std::optional<Array<Complex>> common_phase) {
    require(channel.ndim() == 4 && channel.size() && channel.shape(0) == times.size() &&
                channel.shape(2) <= kMaxAntennas && channel.shape(3) <= kMaxAntennas,
            "the channel must be [time, column, rx, stream], with at most 4 of the last two");
    const Size columns = channel.shape(1), rx = channel.shape(2), streams = channel.shape(3);
    require(grid.ndim() == 2 && first >= 0 && first <= grid.shape(1) / rx - columns,
            "a column lies outside the grid");
    require(sfo_phase.size() == columns && whitener.size() == columns * rx * rx &&
                gain.size() == columns * streams,
            "give a phase, a whitener and gains for each column");
    require_indices(rows, grid.shape(0), "a row lies outside the grid");
    const Size count = rows.size();
    require(!common_phase || common_phase->size() == count, "give a common phase for each row");
    Array<Complex> points({count, columns * streams});
    Array<float> snr({count, columns * streams});
    const Job job{grid.data() + first * rx,
                  channel.data(),
                  whitener.data(),
                  common_phase ? common_phase->data() : nullptr,
                  rows.data(),
                  times.data(),
                  gain.data(),
                  sfo_phase.data(),
                  count,
                  grid.shape(1),
                  columns,
                  rx,
                  times.size(),
                  points.mutable_data(),
                  snr.mutable_data()};
    unlocked(count * columns * rx * streams, [&] {
        for (Size column = 0; column < columns; ++column) {
            if (streams == 1) equalise_column<1>(job, column);
            if (streams == 2) equalise_column<2>(job, column);
            if (streams == 3) equalise_column<3>(job, column);
            if (streams == 4) equalise_column<4>(job, column);
        }
    });
    return py::make_tuple(points, snr);
}

}  // namespace

void bind_mmse(py::module_& module) { module.def("mmse_equalise", mmse_equalise); }

}  // namespace bitload::phy
