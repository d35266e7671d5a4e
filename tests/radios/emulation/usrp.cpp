// A SoapySDR device that behaves like a USRP, for gr-uhd to open through uhd-soapysdr.
//
// Two are plugged in, with serials usrp1 and usrp2. A burst leaves as its samples arrive, so a
// pause inside one tears it; its first and last samples are lost to the switching transients; and
// a reader that falls behind loses samples. Each is logged. Like a B210, it has two channels that
// share an oscillator in each direction, but each has its own gain and digital mixer.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>

#include "air.hpp"

namespace {

constexpr int64_t packet_samples = 2040, tx_fifo_samples = 32768, rx_fifo_samples = 262144;
constexpr size_t channels = 2;
constexpr int64_t transient_samples = 16;
constexpr double bus_seconds = 0.005;
constexpr air::FrontEnd front_end{2.0, 0.004f, {0.002f, 0.001f}};

using Kwargs = SoapySDR::Kwargs;
using Stream = SoapySDR::Stream;
using Names = std::vector<std::string>;
using Ranges = SoapySDR::RangeList;

air::Sample clip(air::Sample x) {
    return {std::clamp(x.real(), -1.f, 1.f), std::clamp(x.imag(), -1.f, 1.f)};
}

class Usrp : public SoapySDR::Device {
  public:
    explicit Usrp(const std::string& serial) : sides{Side(serial), Side(serial)} {}

    std::string getDriverKey() const override { return "emulated"; }
    std::string getHardwareKey() const override { return "Emulated USRP"; }
    size_t getNumChannels(int) const override { return channels; }
    // As a B200 picks it: the rate times a power of two, but never times two.
    double getMasterClockRate() const override {
        const double rate = std::max(tx.antenna.rate, rx.antenna.rate);
        const double multiple = std::exp2(std::floor(std::log2(61.44e6 / rate)));
        return multiple == 2 ? rate : rate * multiple;
    }

    Names listAntennas(int way, size_t) const override {
        return way == SOAPY_SDR_TX ? Names{"TX/RX"} : Names{"TX/RX", "RX2"};
    }
    void setAntenna(int way, size_t channel, const std::string& name) override {
        log(way, channel, "antenna_" + name, 1);
    }

    Names listGains(int, size_t) const override { return {"PGA"}; }
    SoapySDR::Range getGainRange(int, size_t, const std::string&) const override {
        return {0, 76, 1};
    }
    double getGain(int way, size_t channel, const std::string&) const override {
        return sides[way].gains[channel];
    }
    void setGain(int way, size_t channel, const std::string&, double db) override {
        log(way, channel, "gain", sides[way].gains[channel] = db);
    }

    Ranges getSampleRateRange(int, size_t) const override { return {{62.5e3, 56e6}}; }
    double getSampleRate(int way, size_t) const override { return sides[way].antenna.rate; }
    void setSampleRate(int way, size_t channel, double rate) override {
        log(way, channel, "rate", sides[way].antenna.rate = rate);
    }
    Ranges getBandwidthRange(int, size_t) const override { return {{200e3, 56e6}}; }

    // A local oscillator and a digital mixer, so that UHD can tune with an offset.
    Names listFrequencies(int, size_t) const override { return {"RF", "BB"}; }
    Ranges getFrequencyRange(int, size_t, const std::string& stage) const override {
        return {stage == "RF" ? SoapySDR::Range(70e6, 6e9) : SoapySDR::Range(-32e6, 32e6)};
    }
    double getFrequency(int way, size_t channel, const std::string& stage) const override {
        return stage == "RF" ? sides[way].lo : sides[way].mixers[channel];
    }
    void setFrequency(int way, size_t channel, const std::string& stage, double hertz,
                      const Kwargs&) override {
        Side& side = sides[way];
        if (stage == "RF") side.lo = hertz;
        if (stage != "RF") side.mixers[channel] = std::remainder(hertz, getMasterClockRate());
        log(way, channel, "lo", side.lo);
    }

    Stream* setupStream(int way, const std::string& format, const std::vector<size_t>& used,
                        const Kwargs&) override {
        if (format != SOAPY_SDR_CF32) throw std::runtime_error("only complex floats are emulated");
        sides[way].streams = std::max<size_t>(used.size(), 1);
        return reinterpret_cast<Stream*>(&sides[way]);
    }
    size_t getStreamMTU(Stream*) const override { return packet_samples; }
    int deactivateStream(Stream* stream, int, long long) override {
        reinterpret_cast<Side*>(stream)->active = false;
        return 0;
    }
    int activateStream(Stream* stream, int, long long, size_t) override {
        reinterpret_cast<Side*>(stream)->active = true;
        if (stream == reinterpret_cast<Stream*>(&rx)) {
            rx.time = rx.antenna.now();
            rx.antenna.log("start_rx", antenna(SOAPY_SDR_RX, 0).hertz);
        }
        return 0;
    }

    int readStream(Stream*, void* const* buffers, size_t wanted, int& flags, long long& time_ns,
                   long) override {
        if (!rx.active) return SOAPY_SDR_TIMEOUT;
        if (rx.antenna.now() - rx.time > rx_fifo_samples) {
            rx.antenna.log("overflow", rx.antenna.now() - rx.time);
            rx.time = rx.antenna.now();
            return SOAPY_SDR_OVERFLOW;
        }
        const int64_t count = std::min<int64_t>(wanted, packet_samples);
        rx.antenna.wait_until(rx.time + count);
        for (size_t channel = 0; channel < rx.streams; ++channel) {
            const auto heard = antenna(SOAPY_SDR_RX, channel).listen(rx.time, count, front_end);
            auto* buffer = static_cast<air::Sample*>(buffers[channel]);
            std::transform(heard.begin(), heard.end(), buffer, clip);
        }
        flags = SOAPY_SDR_HAS_TIME;
        time_ns = rx.time / rx.antenna.rate * 1e9;
        rx.time += count;
        return count;
    }

    int writeStream(Stream*, const void* const* buffers, size_t count, int& flags, long long,
                    long) override {
        const int64_t soonest = tx.antenna.now() + bus_seconds * tx.antenna.rate;
        if (burst_samples > 0 && tx.time < tx.antenna.now())
            tx.antenna.log("underflow", burst_samples);
        if (burst_samples == 0 || tx.time < tx.antenna.now()) tx.time = std::max(tx.time, soonest);

        const bool last = flags & SOAPY_SDR_END_BURST;
        for (size_t channel = 0; channel < tx.streams; ++channel) {
            const auto* first = static_cast<const air::Sample*>(buffers[channel]);
            std::vector<air::Sample> samples(first, first + count);
            shape(samples, last);
            antenna(SOAPY_SDR_TX, channel).radiate(tx.time, samples);
        }
        tx.time += count;
        burst_samples += count;
        if (last) {
            tx.antenna.log("burst", burst_samples);
            tx.antenna.log("peak", peak);
            burst_samples = peak = 0;
        }
        tx.antenna.wait_until(tx.time - tx_fifo_samples);
        return count;
    }

    int readStreamStatus(Stream*, size_t&, int&, long long&, long timeout_us) override {
        std::this_thread::sleep_for(std::chrono::microseconds(timeout_us));
        return SOAPY_SDR_TIMEOUT;
    }

  private:
    struct Side {
        explicit Side(const std::string& serial) : antenna{serial} {}
        air::Antenna antenna;  // for the time and the log, which the channels share
        double lo = 0, mixers[channels] = {}, gains[channels] = {};
        size_t streams = 1;
        int64_t time = 0;  // of the next sample
        bool active = false;
    };
    Side sides[2];
    Side &tx = sides[SOAPY_SDR_TX], &rx = sides[SOAPY_SDR_RX];
    int64_t burst_samples = 0;
    float peak = 0;

    air::Antenna antenna(int way, size_t channel) const {
        const Side& side = sides[way];
        // UHD's mixers turn opposite ways.
        const double offset = way == SOAPY_SDR_TX ? side.mixers[channel] : -side.mixers[channel];
        const std::string name = (channel ? air::second_channel : "") + side.antenna.serial;
        return {name, side.lo + offset, side.antenna.rate};
    }

    void log(int way, size_t channel, const std::string& setting, double value) const {
        antenna(way, channel).log((way == SOAPY_SDR_TX ? "tx_" : "rx_") + setting, value);
    }

    void shape(std::vector<air::Sample>& samples, bool last) {
        const int64_t count = samples.size();
        int cut = 0;
        for (int64_t i = 0; i < count; ++i) {
            air::Sample& x = samples[i];
            peak = std::max({peak, std::abs(x.real()), std::abs(x.imag())});
            const bool switching =
                burst_samples + i < transient_samples || (last && count - i <= transient_samples);
            cut += switching && x != air::Sample();
            x = switching ? air::Sample() : clip(x);
        }
        if (cut) tx.antenna.log("cut", cut);
    }
};

SoapySDR::KwargsList find(const Kwargs& wanted) {
    SoapySDR::KwargsList found;
    for (const std::string serial : {"usrp1", "usrp2"})
        if (!wanted.count("serial") || wanted.at("serial") == serial)
            found.push_back({{"serial", serial}});
    return found;
}

SoapySDR::Device* make(const Kwargs& found) { return new Usrp(found.at("serial")); }

const SoapySDR::Registry registry("emulated", &find, &make, SOAPY_SDR_ABI_VERSION);

}  // namespace
