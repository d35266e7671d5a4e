// Effective-SNR mapping: from each carrier's SNR to the error rate after each code.
#include <pybind11/stl.h>

#include <cmath>
#include <vector>

#include "arrays.hpp"
#include "limit.hpp"

namespace bitload::coding {
namespace {

// Curves of a bit metric over the logarithm of the SNR, and of error rate over that of the mean
// metric.
class ErrorCurves {
  public:
    ErrorCurves(Array<float> metric, float first, float step, std::vector<Array<double>> ber,
                float ber_step)
        : metric_(metric),
          ber_(ber),
          first_(first),
          per_step_(1 / step),
          per_ber_step_(1 / ber_step) {
        require(metric.ndim() == 3 && metric.size() && metric.shape(2) == Size(ber.size()),
                "metric must be [snr, size, code], with a curve in ber for each code");
        for (const Array<double>& curve : ber) require(curve.size(), "a curve is empty");
    }

    Array<double> loaded(Array<float> snr, Array<float> power, float scale,
                         Array<uint8_t> bits) const {
        require(power.size() == snr.size() && bits.size() == snr.size(),
                "give a power and a size for each SNR");
        const Size codes = ber_.size();
        std::vector<double> sums(codes);
        double total = 0;
        for (Size k = 0; k < snr.size(); ++k) {
            const int size = bits.data()[k];
            require(size < metric_.shape(1), "there is no curve for that size");
            const float* metric = row(snr.data()[k] * power.data()[k] * scale) + size * codes;
            for (Size code = 0; code < codes; ++code) sums[code] += size * metric[code];
            total += size;
        }
        return error_rates(sums, total, Array<double>(codes));
    }

    Array<double> uniform(Array<float> snr, float scale) const {
        std::vector<double> sums(metric_.shape(1) * metric_.shape(2));
        for (Size k = 0; k < snr.size(); ++k) {
            const float* metric = row(snr.data()[k] * scale);
            for (std::size_t n = 0; n < sums.size(); ++n) sums[n] += metric[n];
        }
        return error_rates(sums, snr.size(), Array<double>({metric_.shape(1), metric_.shape(2)}));
    }

  private:
    const float* row(float snr) const {
        const float exact = (std::log(snr) - first_) * per_step_;
        const Size place = limit(exact + 0.5f, 0, metric_.shape(0) - 1);
        return metric_.data() + place * metric_.shape(1) * metric_.shape(2);
    }

    Array<double> error_rates(const std::vector<double>& sums, double count,
                              Array<double> result) const {
        for (Size n = 0; n < Size(sums.size()); ++n) {
            const Array<double>& curve = ber_[n % ber_.size()];
            const Size place =
                limit(-std::log(sums[n] / count) * per_ber_step_, 0, curve.size() - 1);
            result.mutable_data()[n] = curve.data()[place];
        }
        return result;
    }

    Array<float> metric_;
    std::vector<Array<double>> ber_;
    float first_, per_step_, per_ber_step_;
};

}  // namespace

void bind_effective_snr(py::module_& module) {
    py::class_<ErrorCurves>(module, "ErrorCurves")
        .def(py::init<Array<float>, float, float, std::vector<Array<double>>, float>())
        .def("loaded", &ErrorCurves::loaded)
        .def("uniform", &ErrorCurves::uniform);
}

}  // namespace bitload::coding
