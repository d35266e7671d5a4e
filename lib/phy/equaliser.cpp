// Dividing a frame's rows by a channel that changes through the frame.
#include <pybind11/stl.h>

#include <cmath>
#include <optional>
#include <vector>

#include "basics.hpp"

namespace bitload::phy {
namespace {

// Some columns of a frame's channel: given at training symbols, straight between them, and turned
// by the sampling frequency offset.
struct Channel {
    const Complex* h;  // [training][column], `stride` apart
    const float *times, *noise;
    const double* sfo_phase;  // radians a row, by column
    Size training_count, width, stride;
    float noise_scale, noise_floor;
};

// Divides a frame's rows by the channel, going down the frame. Real and imaginary parts are kept
// apart, so that vectors need no shuffling.
class Equaliser {
  public:
    explicit Equaliser(const Channel& channel)
        : channel_(channel), width_(channel.width), columns_(kParts * width_) {
        for (Size k = 0; k < width_; ++k) {
            const float angle = -channel.sfo_phase[k];
            set(kStep, k, angle ? std::polar(1.0f, angle) : 1);
            columns_[kPerNoise * width_ + k] =
                1 / (channel.noise[k] * channel.noise_scale + channel.noise_floor);
        }
    }

    void row(const Complex* grid, Size row, Complex derotation, Complex* __restrict points,
             float* __restrict snr) {
        const float share = move_to(row);
        const Complex* received = grid + row * channel_.stride;
        if (share != designed_for_) design(share);
#pragma GCC ivdep
        for (Size k = 0; k < width_; ++k) {
            points[k] = received[k] * (get(kTap, k) * get(kRotation, k) * derotation);
            snr[k] = columns_[kSnr * width_ + k];
        }
    }

  private:
    enum Part {
        kFrom = 0,
        kChange = 2,
        kRotation = 4,
        kStep = 6,
        kTap = 8,
        kSnr = 10,
        kPerNoise,
        kParts
    };

    Complex get(Part part, Size k) const {
        return {columns_[part * width_ + k], columns_[(part + 1) * width_ + k]};
    }

    void set(Part part, Size k, Complex value) {
        columns_[part * width_ + k] = value.real();
        columns_[(part + 1) * width_ + k] = value.imag();
    }

    // A still channel needs this only once.
    void design(float share) {
        designed_for_ = share;
#pragma GCC ivdep
        for (Size k = 0; k < width_; ++k) {
            const Complex h = get(kFrom, k) + get(kChange, k) * share;
            const float gain = power(h);
            set(kTap, k, std::conj(h) * (1 / (gain + 1e-36f)));
            columns_[kSnr * width_ + k] = gain * columns_[kPerNoise * width_ + k];
        }
    }

    // Gives how far the row lies from one training symbol to the next.
    float move_to(Size row) {
        constexpr Size kFreshEvery = 512;  // rows, before rounding builds up
        if (row < row_ || row_ < 0 || row / kFreshEvery != row_ / kFreshEvery) {
            row_ = row - row % kFreshEvery, after_ = -1;
            for (Size k = 0; k < width_; ++k)
                set(kRotation, k,
                    row_ ? Complex(std::polar(1.0, -channel_.sfo_phase[k] * row_)) : 1);
        }
        for (; row_ < row; ++row_)
#pragma GCC ivdep
            for (Size k = 0; k < width_; ++k) set(kRotation, k, get(kRotation, k) * get(kStep, k));
        const float* times = channel_.times;
        if (after_ < 0 || (after_ < channel_.training_count - 1 && row >= times[after_])) {
            after_ = std::upper_bound(times, times + channel_.training_count - 1, row) - times;
            before_ = std::max<Size>(after_ - 1, 0);
            designed_for_ = NAN;
            const Complex* from = &channel_.h[before_ * channel_.stride];
            const Complex* to = &channel_.h[after_ * channel_.stride];
#pragma GCC ivdep
            for (Size k = 0; k < width_; ++k)
                set(kFrom, k, from[k]), set(kChange, k, to[k] - from[k]);
        }
        const float span = times[after_] - times[before_];
        return span > 0 ? (row - times[before_]) / span : 0;
    }

    const Channel& channel_;
    const Size width_;
    std::vector<float> columns_;  // [part][column]
    Size row_ = -1, before_ = 0, after_ = 0;
    float designed_for_ = NAN;
};

py::tuple equalise(Array<Complex> grid, Array<int32_t> rows, Size first, Size end, Array<Complex> h,
                   Array<float> times, Array<double> sfo_phase, Array<float> noise,
                   float noise_scale, float noise_floor,
                   std::optional<Array<Complex>> common_phase) {
    const Size count = rows.size(), stride = noise.size(), width = end - first;
    require(grid.ndim() == 2 && grid.shape(1) == stride && sfo_phase.size() == stride,
            "give a phase and a noise power for each column");
    require(0 <= first && first <= end && end <= stride, "a column lies outside the grid");
    require(times.size() > 0 && h.size() == times.size() * stride, "h must be [time, column]");
    require_indices(rows, grid.shape(0), "a row lies outside the grid");
    require(!common_phase || common_phase->size() == count, "give a common phase for each row");
    const Channel channel{h.data() + first,
                          times.data(),
                          noise.data() + first,
                          sfo_phase.data() + first,
                          times.size(),
                          width,
                          stride,
                          noise_scale,
                          noise_floor};
    Array<Complex> points({count, width});
    Array<float> snr({count, width});
    Complex* points_out = points.mutable_data();
    float* snr_out = snr.mutable_data();
    const Complex* in = grid.data() + first;
    const Complex* phase = common_phase ? common_phase->data() : nullptr;
    const int32_t* row = rows.data();
    unlocked(count * width, [&] {
        Equaliser equaliser(channel);
        for (Size n = 0; n < count; ++n) {
            const Complex derotation = phase ? std::conj(phase[n]) : Complex(1);
            equaliser.row(in, row[n], derotation, points_out + n * width, snr_out + n * width);
        }
    });
    return py::make_tuple(points, snr);
}

}  // namespace

void bind_equaliser(py::module_& module) { module.def("equalise", equalise); }

}  // namespace bitload::phy
