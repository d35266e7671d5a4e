// The search for a preamble: three symbols T, T, -T.
//
// Its first symbol correlates with its second, and its second with its third in the opposite sense.
// The metric is the difference of the two, so DC and tones, which correlate alike, cancel.
#include <cmath>
#include <tuple>
#include <vector>

#include "moments.hpp"
#include "unlocked.hpp"

namespace bitload::phy {
namespace {

constexpr Size kBlocksPerSymbol = 10;  // about; the metric is taken once a block
constexpr Size kSymbolsPerStretch = 16;

struct Find {
    bool found;
    Size start;
    double turns;
};

// Sums over a block, or a window of blocks: of the samples (two floats), of their products with
// those a symbol later (two more), and of their power.
enum Sum { kRe, kIm, kLaggedRe, kLaggedIm, kEnergy, kSums };

class Search {
  public:
    Search(Size symbol_len, double threshold, bool whiten)
        : symbol_len_(symbol_len),
          block_(std::max<Size>(symbol_len / kBlocksPerSymbol, 1)),
          window_(symbol_len / block_),
          // A preamble's side lobe comes one symbol before its peak.
          look_ahead_(window_ + window_ / 4 + 1),
          threshold_(threshold * threshold),
          whiten_(whiten) {}

    Find run(const Complex* x, Size start, Size end) {
        while (const Size count = std::clamp<Size>(reach(end - start), 0, stretch())) {
            measure(x + start, count + look_ahead_);
            for (Size n = 0; n < count; ++n) {
                const auto here = metric_.begin() + n;
                if (*here > threshold_ && *here >= *std::max_element(here, here + look_ahead_ + 1))
                    return {true, start + n * block_, std::arg(difference(n)) / (2 * M_PI)};
            }
            start += count * block_;
        }
        return {false, start, 0};
    }

  private:
    Size stretch() const { return kSymbolsPerStretch * window_; }

    // How many positions in so many samples can be judged.
    Size reach(Size samples) const { return samples / block_ - 3 * window_ - 1 - look_ahead_; }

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
        const Size blocks = positions + 3 * window_;
        if (whiten_) x = whitened(x, (blocks + 1) * block_);
        sum_windows(x, blocks);
        metric_.resize(positions);
        const float* energy = windows_[kEnergy].data();
        for (Size n = 0; n < positions; ++n) {
            const Size b = n + window_, c = b + window_;
            const float all = (energy[n] + energy[c]) / 2 + energy[b];
            const float dc = ((power(total(n)) + power(total(c))) / 2 + power(total(b))) * share();
            const float spread = all - dc;
            metric_[n] = power(difference(n) * (spread > 1e-5f * all + 1e-30f ? 1 / spread : 0));
        }
    }

    void sum_windows(const Complex* x, Size blocks) {
        for (auto& sums : blocks_) sums.assign(blocks, 0);
        for (Size n = 0; n < blocks; ++n) {
            const Complex* here = x + n * block_;
            const Complex* later = n + window_ < blocks ? here + symbol_len_ : here;
            sum_block(here, later, n);
        }
        // Each window is summed afresh: a running sum would keep the rounding of a loud past.
        for (int sum = 0; sum < kSums; ++sum) {
            windows_[sum].assign(blocks - window_, 0);
            float* __restrict windows = windows_[sum].data();
            for (Size k = 0; k < window_; ++k)
                for (Size n = 0; n < blocks - window_; ++n) windows[n] += blocks_[sum][n + k];
        }
    }

    void sum_block(const Complex* here, const Complex* later, Size n) {
        Pairs total = {}, along = {}, across = {}, energy = {};
        const auto add = [&](const Pairs& a, const Pairs& b) {
            total += a, energy += a * a, along += a * b;
            across += a * Pairs{b[1], b[0], b[3], b[2]};
        };
        Size k = 0;
        for (; k + 2 <= block_; k += 2) add(load_pairs(here + k), load_pairs(later + k));
        if (k < block_)
            add(Pairs{here[k].real(), here[k].imag()}, Pairs{later[k].real(), later[k].imag()});
        blocks_[kRe][n] = total[0] + total[2], blocks_[kIm][n] = total[1] + total[3];
        blocks_[kLaggedRe][n] = (along[0] + along[2]) + (along[1] + along[3]);
        blocks_[kLaggedIm][n] = (across[0] + across[2]) - (across[1] + across[3]);
        blocks_[kEnergy][n] = (energy[0] + energy[2]) + (energy[1] + energy[3]);
    }

    float share() const { return 1.0f / (window_ * block_); }
    Complex total(Size n) const { return {windows_[kRe][n], windows_[kIm][n]}; }

    // How the window at n correlates with the next, once each has lost its mean.
    Complex covariance(Size n) const {
        const Complex lagged(windows_[kLaggedRe][n], windows_[kLaggedIm][n]);
        return lagged - std::conj(total(n)) * total(n + window_) * share();
    }

    Complex difference(Size n) const { return covariance(n) - covariance(n + window_); }

    const Size symbol_len_, block_, window_, look_ahead_;
    const float threshold_;
    const bool whiten_;
    std::vector<Complex> filtered_;
    std::vector<float> blocks_[kSums], windows_[kSums], metric_;
};

std::tuple<bool, Size, double> find_preamble(Array<Complex> samples, Size symbol_len,
                                             double threshold, bool whiten) {
    require(symbol_len > 0 && symbol_len < 1 << 24, "the symbol length is out of range");
    const Complex* x = samples.data();
    const Size size = samples.size();
    // A preamble often comes at once, so only the search past the first stretch is worth the GIL.
    Search search(symbol_len, threshold, whiten);
    Find find = vectorised([&] { return search.run(x, 0, std::min(size, 8 * symbol_len)); });
    if (!find.found) find = unlocked(size, [&] { return search.run(x, find.start, size); });
    return {find.found, find.start, find.turns};
}

}  // namespace

void bind_search(py::module_& module) { module.def("find_preamble", find_preamble); }

}  // namespace bitload::phy
