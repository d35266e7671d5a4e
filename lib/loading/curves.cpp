#include "loading/curves.h"

#include <algorithm>
#include <array>
#include <cstring>

#include "vectorised.hpp"

namespace bitload::loading {
namespace {

// Short loops over so many carriers, one after another, overlap their work better than a long one.
constexpr std::size_t block = 64;

template <class To, class From>
To same_bits(From from) {
    To to;
    std::memcpy(&to, &from, sizeof to);
    return to;
}

// ln(x) to 14 digits, and finite at 0; written out because the library's does not vectorise.
inline double logarithm(double x) {
    constexpr std::uint64_t one = 0x3FF0000000000000, root_half = 0x3FE6A09E667F3BCD;
    const std::uint64_t pattern = same_bits<std::uint64_t>(x) << 1 >> 1;
    const std::uint64_t exponent = (pattern + one - root_half) >> 52;
    const double near_one = same_bits<double>(pattern + one - (exponent << 52));
    const double twos = same_bits<double>(0x4330000000000000 | exponent) - (0x1p52 + 1023);
    const double s = (near_one - 1) / (near_one + 1);
    double series = 0;
    for (int n = 17; n > 0; n -= 2) series = series * (s * s) + 2.0 / n;
    return twos * 0.6931471805599453 + series * s;
}

// Every level's curve at each of a block of SNRs.
class CurvePoints {
  public:
    CurvePoints(const Curves& curves, const double* snr, std::size_t count)
        : log_ber_(curves.log_ber), stride_(curves.levels) {
        const double start_db = curves.start_db, per_db = 1 / curves.step_db;
        const double last = curves.points - 3.0;
        for (std::size_t i = 0; i < count; ++i) {
            const double position = (4.342944819032518 * logarithm(snr[i]) - start_db) * per_db;
            const double x = position > 1 ? std::min(position, last) : 1;
            const double t = x - (point_[i] = x);
            weight_[0][i] = t * (t - 1) * (t - 2) * (-1.0 / 6);
            weight_[1][i] = (t + 1) * (t - 1) * (t - 2) * 0.5;
            weight_[2][i] = (t + 1) * t * (t - 2) * -0.5;
            weight_[3][i] = (t + 1) * t * (t - 1) * (1.0 / 6);
        }
    }

    double log_ber(std::size_t i, int level) const {
        const double* y = log_ber_ + (point_[i] - 1) * stride_ + level;
        return weight_[0][i] * y[0] + weight_[1][i] * y[stride_] + weight_[2][i] * y[2 * stride_] +
               weight_[3][i] * y[3 * stride_];
    }

  private:
    const double* log_ber_;
    std::ptrdiff_t stride_;
    int point_[block];
    double weight_[4][block];
};

constexpr std::array<double, 10> taylor = [] {
    std::array<double, 10> terms{1};
    for (std::size_t n = 1; n < terms.size(); ++n) terms[n] = terms[n - 1] / n;
    return terms;
}();

// exp(x) to 11 digits and at most 1/2, written out because the library's does not vectorise.
inline double probability(double x) {
    constexpr double round_off = 0x1.8p52;
    const double shifted = x * 1.4426950408889634 + round_off;
    const double r = x - (shifted - round_off) * 0.6931471805599453;
    double even = taylor[8], odd = taylor[9];
    for (int n = 6; n >= 0; n -= 2) {
        even = even * (r * r) + taylor[n];
        odd = odd * (r * r) + taylor[n + 1];
    }
    const double power_of_two = same_bits<double>((same_bits<std::uint64_t>(shifted) + 1023) << 52);
    const double value = (even + odd * r) * power_of_two;
    return x < -600 ? 0 : value < 0.5 ? value : 0.5;
}

}  // namespace

void read_curves(const Curves& curves, const Level* levels, std::size_t count, double* values) {
    vectorised([=] {
        for (std::size_t first = 0; first < count; first += block) {
            const std::size_t taken = std::min(block, count - first);
            double* value = values + first;
            const CurvePoints points(curves, value, taken);
            for (std::size_t i = 0; i < taken; ++i)
                value[i] = value[i] > 0 ? points.log_ber(i, levels[first + i]) : 0;
            for (std::size_t i = 0; i < taken; ++i) value[i] = probability(value[i]);
        }
    });
}

void error_rates(const Curves& curves, const double* snr, std::size_t carriers,
                 const std::uint8_t* sizes, PerCarrier max_bits, double* rates) {
    vectorised([=] {
        const int levels = curves.levels;
        for (std::size_t first = 0; first < carriers; first += block) {
            const std::size_t count = std::min(block, carriers - first);
            double* __restrict out = rates + first * levels;
            const CurvePoints points(curves, snr + first, count);
            for (std::size_t i = 0; i < count; ++i) {
#pragma GCC ivdep
                for (int k = 1; k < levels; ++k) out[i * levels + k] = points.log_ber(i, k);
                out[i * levels] = -barred;
            }
            for (std::size_t n = 0; n < count * levels; ++n) out[n] = probability(out[n]);
            for (std::size_t i = 0; i < count; ++i) {
                const double most = snr[first + i] > 0 ? max_bits[first + i] : 0;
                for (int k = levels - 1; k > 0 && sizes[k] > most; --k)
                    out[i * levels + k] = barred;
            }
        }
    });
}

}  // namespace bitload::loading
