// The search for a preamble: three symbols T, T, -T.
//
// Its first symbol correlates with its second, and its second with its third in the opposite sense.
// The metric is the difference of the two, so DC and tones, which correlate alike, cancel.
#include <cmath>
#include <tuple>
#include <vector>

#include "moments.hpp"

namespace bitload::phy {
namespace {

constexpr Size kBlocksPerSymbol = 10;  // about; the metric is taken once a block
constexpr Size kSymbolsPerStretch = 12;

struct Sums {
    Wide total, lagged;
    double energy = 0;

    void operator+=(const Sums& other) {
        total += other.total, lagged += other.lagged, energy += other.energy;
    }
};

class Search {
  public:
    Search(Size symbol_len, bool whiten)
        : symbol_len_(symbol_len),
          block_(std::max<Size>(symbol_len / kBlocksPerSymbol, 1)),
          window_(symbol_len / block_),
          // A preamble's side lobe comes one symbol before its peak.
          look_ahead_(window_ + window_ / 4 + 1),
          whiten_(whiten) {}

    // How many positions in so many samples can be judged.
    Size reach(Size samples) const { return samples / block_ - 3 * window_ - 1 - look_ahead_; }

    std::tuple<bool, Size, double> run(const Complex* x, Size size, double threshold) {
        Size start = 0;
        while (const Size count = std::clamp<Size>(reach(size - start), 0, stretch())) {
            measure(x + start, count + look_ahead_);
            for (Size n = 0; n < count; ++n) {
                const auto here = metric_.begin() + n;
                if (*here > threshold * threshold &&
                    *here >= *std::max_element(here, here + look_ahead_ + 1))
                    return {true, start + n * block_, std::arg(difference_[n]) / (2 * M_PI)};
            }
            start += count * block_;
        }
        return {false, start, 0.0};
    }

  private:
    Size stretch() const { return kSymbolsPerStretch * window_; }

    // One tap of linear prediction, which takes some 25 dB off a narrowband interferer.
    const Complex* whitened(const Complex* x, Size size) {
        const double dc = power(sum(x, size)) / size, spread = energy(x, size) - dc;
        const Wide lagged = correlate(x, x + 1, size - 1) - dc * (size - 1) / size;
        if (!(power(lagged) > 0.1 * spread * spread && spread > 1e-5 * dc)) return x;
        const Complex tap(lagged / spread);
        filtered_.resize(size);
        for (Size n = 1; n < size; ++n) filtered_[n] = x[n] - tap * x[n - 1];
        filtered_[0] = filtered_[1];
        return filtered_.data();
    }

    void measure(const Complex* x, Size positions) {
        const Size blocks = positions + 3 * window_, paired = positions + 2 * window_;
        if (whiten_) x = whitened(x, (blocks + 1) * block_);
        sums_.resize(blocks);
        for (Size n = 0; n < blocks; ++n) {
            const Complex* here = x + n * block_;
            const Wide lagged = n < paired ? correlate(here, here + symbol_len_, block_) : 0.0;
            sums_[n] = {sum(here, block_), lagged, energy(here, block_)};
        }
        // Each window is summed afresh: a running sum would keep the rounding of a loud past.
        for (Size n = 0; n < paired; ++n) {
            Sums window = sums_[n];
            for (Size k = 1; k < window_; ++k) window += sums_[n + k];
            sums_[n] = window;
        }
        metric_.resize(positions), difference_.resize(positions);
        const double share = 1.0 / (window_ * block_);
        for (Size n = 0; n < positions; ++n) {
            const Sums &a = sums_[n], &b = sums_[n + window_], &c = sums_[n + 2 * window_];
            const Wide dc_terms = std::conj(a.total) * b.total - std::conj(b.total) * c.total;
            const double all = (a.energy + c.energy) / 2 + b.energy;
            const double dc = ((power(a.total) + power(c.total)) / 2 + power(b.total)) * share;
            const double spread = all - dc;
            difference_[n] = a.lagged - b.lagged - dc_terms * share;
            metric_[n] = spread > 1e-5 * all + 1e-30 ? power(difference_[n]) / (spread * spread) : 0;
        }
    }

    const Size symbol_len_, block_, window_, look_ahead_;
    const bool whiten_;
    std::vector<Complex> filtered_;
    std::vector<Sums> sums_;
    std::vector<Wide> difference_;
    std::vector<double> metric_;
};

std::tuple<bool, Size, double> find_preamble(Array<Complex> samples, Size symbol_len,
                                             double threshold, bool whiten) {
    require(symbol_len > 0 && symbol_len < 1 << 24, "the symbol length is out of range");
    const Complex* x = samples.data();
    const Size size = samples.size();
    py::gil_scoped_release unlocked;
    return Search(symbol_len, whiten).run(x, size, threshold);
}

}  // namespace

void bind_search(py::module_& module) { module.def("find_preamble", find_preamble); }

}  // namespace bitload::phy
