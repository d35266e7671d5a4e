// The FFT of many short rows, four at a time: each takes one lane of a vector.
#include <cmath>
#include <cstring>
#include <memory>
#include <vector>

#include "basics.hpp"

namespace bitload::phy {
namespace {

constexpr Size kLanes = 4;

// One value of each of four rows.
struct Lanes {
    Floats re, im;

    Lanes operator+(const Lanes& other) const { return {re + other.re, im + other.im}; }
    Lanes operator-(const Lanes& other) const { return {re - other.re, im - other.im}; }
    Lanes operator*(Complex by) const {
        return {re * by.real() - im * by.imag(), re * by.imag() + im * by.real()};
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
        for (Size k = 0; k < bins.size(); ++k) places_.push_back(reversed(bins.data()[k]));
    }

    Array<Complex> apply(Array<Complex> rows) const {
        require(rows.ndim() == 2 && rows.shape(1) == length_, "rows must be [row, sample]");
        const Size count = rows.shape(0), width = places_.size();
        Array<Complex> result({count, width});
        const Complex* in = rows.data();
        Complex* out = result.mutable_data();
        unlocked(count * length_, [&] {
            const std::unique_ptr<Lanes[]> values(new Lanes[length_]);
            for (Size first = 0; first < count; first += kLanes) {
                const Complex* from[kLanes];
                Complex* to[kLanes];
                for (Size lane = 0; lane < kLanes; ++lane) {  // spare lanes repeat the last row
                    const Size row = std::min(first + lane, count - 1);
                    from[lane] = in + row * length_, to[lane] = out + row * width;
                }
                gather(from, values.get());
                transform(values.get());
                scatter(values.get(), to);
            }
        });
        return result;
    }

  private:
    int32_t reversed(int32_t bin) const {
        int32_t place = 0;
        for (Size bit = 1; bit < length_; bit *= 2) place = 2 * place + bool(bin & bit);
        return place;
    }

    void gather(const Complex* const* rows, Lanes* __restrict values) const {
        const Complex *a = rows[0], *b = rows[1], *c = rows[2], *d = rows[3];
        for (Size n = 0; n < length_; ++n) {
            const Floats low = join(a + n, b + n), high = join(c + n, d + n);
            values[n].re = Floats{low[0], low[2], high[0], high[2]};
            values[n].im = Floats{low[1], low[3], high[1], high[3]};
        }
    }

    // Decimation in frequency, two halvings a pass. It leaves each bin at its number reversed.
    void transform(Lanes* __restrict values) const {
        const Size length = length_;
        const Complex* turns = turns_.data();
        Size span = length;
        for (Size step = 1; span >= 4; span /= 4, step *= 4) {
            const Size quarter = span / 4;
            for (Lanes* group = values; group < values + length; group += span)
                for (Size n = 0; n < quarter; ++n) {
                    Lanes &a = group[n], &b = group[n + quarter];
                    Lanes &c = group[n + 2 * quarter], &d = group[n + 3 * quarter];
                    const Lanes even = a + c, odd = b + d, across = a - c;
                    const Lanes turned = {b.im - d.im, d.re - b.re};  // -i (b - d)
                    const auto turn = [&](Lanes x, Size times) {
                        return n ? x * turns[times * n * step] : x;
                    };
                    a = even + odd, b = turn(even - odd, 2);
                    c = turn(across + turned, 1), d = turn(across - turned, 3);
                }
        }
        for (Size n = 0; span == 2 && n < length; n += 2) {
            const Lanes a = values[n], b = values[n + 1];
            values[n] = a + b, values[n + 1] = a - b;
        }
    }

    void scatter(const Lanes* values, Complex* const* rows) const {
        Complex *a = rows[0], *b = rows[1], *c = rows[2], *d = rows[3];
        for (const int32_t place : places_) {
            const Floats re = values[place].re, im = values[place].im;
            part(Floats{re[0], im[0], re[1], im[1]}, a++, b++);
            part(Floats{re[2], im[2], re[3], im[3]}, c++, d++);
        }
    }

    // A complex number is moved as a double, which takes one instruction.
    using Doubles = Vector<double, 2>;

    static Floats join(const Complex* first, const Complex* second) {
        double a, b;
        std::memcpy(&a, first, sizeof a), std::memcpy(&b, second, sizeof b);
        return Floats(Doubles{a, b});
    }

    static void part(Floats pair, void* first, void* second) {
        const double a = Doubles(pair)[0], b = Doubles(pair)[1];
        std::memcpy(first, &a, sizeof a), std::memcpy(second, &b, sizeof b);
    }

    Size length_;
    std::vector<Complex> turns_;
    std::vector<int32_t> places_;
};

}  // namespace

void bind_fourier(py::module_& module) {
    py::class_<Fourier>(module, "Fourier")
        .def(py::init<Size, Array<int32_t>>())
        .def("apply", &Fourier::apply);
}

}  // namespace bitload::phy
