// The FFT of many short rows, eight at a time: each takes one lane of a vector.
#include <cmath>
#include <vector>

#include "lanes.hpp"
#include "windows.hpp"

namespace bitload::phy {
namespace {

// One value of each of eight rows.
struct Values {
    Lanes re, im;

    Values operator+(const Values& other) const { return {re + other.re, im + other.im}; }
    Values operator-(const Values& other) const { return {re - other.re, im - other.im}; }
    Values operator*(Complex by) const {
        return {re * by.real() - im * by.imag(), re * by.imag() + im * by.real()};
    }
    Values operator*(const Values& by) const {
        return {re * by.re - im * by.im, re * by.im + im * by.re};
    }
};

// Eight rows, whose real and imaginary parts alternate.
struct Rows {
    Column* parts;

    Values get(Size n) const { return {parts[2 * n].lanes, parts[2 * n + 1].lanes}; }
    void set(Size n, const Values& x) const {
        parts[2 * n].lanes = x.re, parts[2 * n + 1].lanes = x.im;
    }
};

class Fourier {
  public:
    Fourier(Size length, Array<int32_t> bins) : length_(length) {
        require(length > 0 && length <= 1 << 24 && !(length & (length - 1)),
                "the length must be a power of two");
        require_indices(bins, length, "a bin lies outside the spectrum");
        for (Size n = 0; n < length; ++n)
            turns_.emplace_back(std::polar(1.0, -2 * kPi * n / length));
        for (Size k = 0; k < bins.size(); ++k)
            for (const int part : {0, 1}) places_.push_back(2 * reversed(bins.data()[k]) + part);
    }

    Array<Complex> apply(Array<Complex> rows) const {
        require(rows.ndim() == 2 && rows.shape(1) == length_, "rows must be [row, sample]");
        return spectra(rows.data(), rows.shape(0), length_, [](Rows) {});
    }

    Array<Complex> apply_to_windows(Array<Complex> samples, Size count, Size stride, Complex dc,
                                    double frequency, double scale) const {
        require_windows(samples.size(), count, length_, stride);
        Oscillator oscillator(frequency, scale, length_, stride);
        return spectra(samples.data(), count, stride, [&](Rows rows) {
            Values starts = {};
            for (int lane = 0; lane < kLanes; ++lane) {
                const Complex start = oscillator.next_start();
                starts.re[lane] = start.real(), starts.im[lane] = start.imag();
            }
            const Values offset = {Lanes{} + dc.real(), Lanes{} + dc.imag()};
            for (Size n = 0; n < length_; ++n)
                rows.set(n, (rows.get(n) - offset) * oscillator.ramp[n] * starts);
        });
    }

  private:
    template <typename Prepare>
    Array<Complex> spectra(const Complex* in, Size count, Size stride, Prepare prepare) const {
        Array<Complex> result({count, Size(places_.size() / 2)});
        Complex* out = result.mutable_data();
        unlocked(count * length_, [&] {
            const Columns parts = new_columns(2 * length_);
            for (Size first = 0; first < count; first += kLanes) {
                const RowGroup group(first, count);
                group.read(in, 2 * length_, 2 * stride, parts.get());
                prepare(Rows{parts.get()});
                transform(Rows{parts.get()});
                group.write(parts.get(), places_, out);
            }
        });
        return result;
    }

    int32_t reversed(int32_t bin) const {
        int32_t place = 0;
        for (Size bit = 1; bit < length_; bit *= 2) place = 2 * place + bool(bin & bit);
        return place;
    }

    // Decimation in frequency, two halvings a pass. It leaves each bin at its number reversed.
    void transform(Rows rows) const {
        const Size length = length_;
        const Complex* turns = turns_.data();
        Size span = length;
        for (Size step = 1; span >= 4; span /= 4, step *= 4) {
            const Size quarter = span / 4;
            for (Size group = 0; group < length; group += span)
                for (Size n = 0, k = group; n < quarter; ++n, ++k) {
                    const Values a = rows.get(k), b = rows.get(k + quarter);
                    const Values c = rows.get(k + 2 * quarter), d = rows.get(k + 3 * quarter);
                    const Values even = a + c, odd = b + d, across = a - c;
                    const Values turned = {b.im - d.im, d.re - b.re};  // -i (b - d)
                    const auto turn = [&](const Values& x, Size times) {
                        return n ? x * turns[times * n * step] : x;
                    };
                    rows.set(k, even + odd);
                    rows.set(k + quarter, turn(even - odd, 2));
                    rows.set(k + 2 * quarter, turn(across + turned, 1));
                    rows.set(k + 3 * quarter, turn(across - turned, 3));
                }
        }
        for (Size n = 0; span == 2 && n < length; n += 2) {
            const Values a = rows.get(n), b = rows.get(n + 1);
            rows.set(n, a + b);
            rows.set(n + 1, a - b);
        }
    }

    Size length_;
    std::vector<Complex> turns_;
    std::vector<int32_t> places_;  // of each wanted bin's real and imaginary parts
};

}  // namespace

void bind_fourier(py::module_& module) {
    py::class_<Fourier>(module, "Fourier")
        .def(py::init<Size, Array<int32_t>>())
        .def("apply", &Fourier::apply)
        .def("apply_to_windows", &Fourier::apply_to_windows);
}

}  // namespace bitload::phy
