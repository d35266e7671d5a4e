// Each carrier's noise power, on a logarithmic scale.
#include <cmath>

#include "basics.hpp"

namespace bitload::phy {
namespace {

py::tuple log_moments(Array<float> powers) {
    const Size count = powers.size();
    require(count > 0, "there are no powers");
    Array<float> deviations(count);
    float* deviation = deviations.mutable_data();
    double mean = 0, variance = 0;
    for (Size k = 0; k < count; ++k) {
        deviation[k] = std::log(powers.data()[k]);
        mean += deviation[k] / double(count);
    }
    for (Size k = 0; k < count; ++k) {
        deviation[k] -= mean;
        variance += deviation[k] * deviation[k] / double(count);
    }
    return py::make_tuple(deviations, mean, variance);
}

Array<float> rescale_logs(Array<float> deviations, float scale, float mean, Array<float> powers,
                          float outlier) {
    const Size count = powers.size();
    require(deviations.size() == count, "give two rows of the same length");
    Array<float> result(count);
    float* out = result.mutable_data();
    for (Size k = 0; k < count; ++k) {
        const float rescaled = std::exp(scale * deviations.data()[k] + mean);
        out[k] = powers.data()[k] > outlier * rescaled ? powers.data()[k] : rescaled;
    }
    return result;
}

}  // namespace

void bind_noise(py::module_& module) {
    module.def("log_moments", log_moments);
    module.def("rescale_logs", rescale_logs);
}

}  // namespace bitload::phy
