// Error curves, tabulated as logarithms on an even grid of decibels and read by cubic interpolation.
#pragma once

#include <algorithm>
#include <cmath>

#include "loading/table.h"

namespace bitload::loading {

struct Curves {
    const double* log_ber;  // [point, level]
    std::size_t points;
    int levels;
    double start_db, step_db;
};

// Every level's curve at one SNR.
class CurvePoint {
  public:
    CurvePoint(const Curves& curves, double snr) : stride_(curves.levels) {
        const double db = 4.342944819032518 * std::log(snr);
        const double position = (db - curves.start_db) / curves.step_db;
        const double x = position > 1 ? std::min(position, curves.points - 3.0) : 1;
        const auto point = static_cast<std::size_t>(x);
        const double t = x - point;
        first_ = curves.log_ber + (point - 1) * stride_;
        weight_[0] = t * (t - 1) * (t - 2) * (-1.0 / 6);
        weight_[1] = (t + 1) * (t - 1) * (t - 2) * 0.5;
        weight_[2] = (t + 1) * t * (t - 2) * -0.5;
        weight_[3] = (t + 1) * t * (t - 1) * (1.0 / 6);
    }

    double ber(int level) const {
        const double* y = first_ + level;
        const double log_ber = weight_[0] * y[0] + weight_[1] * y[stride_] +
                               weight_[2] * y[2 * stride_] + weight_[3] * y[3 * stride_];
        // Far below any target, and spares most of the exponentials.
        return log_ber < -120 ? 0 : std::min(std::exp(log_ber), 0.5);
    }

  private:
    const double* first_;
    int stride_;
    double weight_[4];
};

// Remembers each level's last reading, since loading gives the carriers of a level one SNR.
class CurveReader {
  public:
    explicit CurveReader(const Curves& curves) : curves_(curves) {
        std::fill(snr_ + 1, snr_ + max_levels, -1);
    }

    double ber(int level, double snr) {
        if (!(std::abs(snr - snr_[level]) <= 1e-14 * snr_[level])) {
            snr_[level] = snr;
            ber_[level] = snr > 0 ? CurvePoint(curves_, snr).ber(level) : 0.5;
        }
        return ber_[level];
    }

  private:
    const Curves& curves_;
    double snr_[max_levels] = {}, ber_[max_levels] = {};
};

}  // namespace bitload::loading
