#include "loading/curves.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>

namespace bitload::loading {
namespace {

// Every level's curve at one SNR.
class CurvePoint {
  public:
    CurvePoint(const Curves& curves, double log_snr) : stride_(curves.levels) {
        const double position = (4.342944819032518 * log_snr - curves.start_db) / curves.step_db;
        const double x = position > 1 ? std::min(position, curves.points - 3.0) : 1;
        const auto point = static_cast<std::int64_t>(x);
        const double t = x - point;
        first_ = curves.log_ber + (point - 1) * stride_;
        weight_[0] = t * (t - 1) * (t - 2) * (-1.0 / 6);
        weight_[1] = (t + 1) * (t - 1) * (t - 2) * 0.5;
        weight_[2] = (t + 1) * t * (t - 2) * -0.5;
        weight_[3] = (t + 1) * t * (t - 1) * (1.0 / 6);
    }

    double log_ber(int level) const {
        const double* y = first_ + level;
        return weight_[0] * y[0] + weight_[1] * y[stride_] + weight_[2] * y[2 * stride_] +
               weight_[3] * y[3 * stride_];
    }

  private:
    const double* first_;
    int stride_;
    double weight_[4];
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
    std::uint64_t pattern;
    double power_of_two;
    std::memcpy(&pattern, &shifted, sizeof pattern);
    pattern = (pattern + 1023) << 52;
    std::memcpy(&power_of_two, &pattern, sizeof pattern);
    const double value = (even + odd * r) * power_of_two;
    return x < -600 ? 0 : value < 0.5 ? value : 0.5;
}

// Here and below, short loops one after another overlap their work better than one long loop.
[[gnu::always_inline]] inline void fill_rates(const Curves& curves, const double* snr,
                                              std::size_t carriers, const std::uint8_t* sizes,
                                              PerCarrier max_bits, double* rates) {
    constexpr std::size_t block = 64;
    const int levels = curves.levels;
    for (std::size_t first = 0; first < carriers; first += block) {
        const std::size_t count = std::min(block, carriers - first);
        double* __restrict out = rates + first * levels;
        double log_snr[block];
        for (std::size_t i = 0; i < count; ++i) log_snr[i] = std::log(snr[first + i]);
        for (std::size_t i = 0; i < count; ++i) {
            const CurvePoint point(curves, log_snr[i]);
            for (int k = 1; k < levels; ++k) out[i * levels + k] = point.log_ber(k);
            out[i * levels] = -barred;
        }
        for (std::size_t n = 0; n < count * levels; ++n) out[n] = probability(out[n]);
        for (std::size_t i = 0; i < count; ++i) {
            const double most = snr[first + i] > 0 ? max_bits[first + i] : 0;
            for (int k = levels - 1; k > 0 && sizes[k] > most; --k) out[i * levels + k] = barred;
        }
    }
}

#if defined(__x86_64__)
template <class... Arguments>
[[gnu::target("avx2")]] void fill_rates_avx2(Arguments... arguments) {
    fill_rates(arguments...);
}
#endif

}  // namespace

void read_curves(const Curves& curves, const Level* levels, std::size_t count,
                 double* __restrict values) {
    for (std::size_t i = 0; i < count; ++i) values[i] = std::log(values[i]);
    for (std::size_t i = 0; i < count; ++i)
        values[i] = values[i] > -barred ? CurvePoint(curves, values[i]).log_ber(levels[i]) : 0;
    for (std::size_t i = 0; i < count; ++i) values[i] = probability(values[i]);
}

void error_rates(const Curves& curves, const double* snr, std::size_t carriers,
                 const std::uint8_t* sizes, PerCarrier max_bits, double* rates,
                 [[maybe_unused]] bool portable) {
#if defined(__x86_64__)
    if (!portable && __builtin_cpu_supports("avx2"))
        return fill_rates_avx2(curves, snr, carriers, sizes, max_bits, rates);
#endif
    fill_rates(curves, snr, carriers, sizes, max_bits, rates);
}

}  // namespace bitload::loading
