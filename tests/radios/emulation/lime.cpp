// A SoapySDR device in place of the LimeSDR's driver, with the habits of the USB model.
//
// It queues 4,194,304 samples on the way out unless given `bufferLength`, and starts on its low
// band's port. Its serial is lime1.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>

#include "streams.hpp"

namespace {

constexpr int64_t default_queue_samples = 4194304, packet_samples = 4080;
constexpr char serial[] = "lime1";

using Kwargs = SoapySDR::Kwargs;
using Stream = SoapySDR::Stream;
using Names = std::vector<std::string>;
using Ranges = SoapySDR::RangeList;

class Lime : public SoapySDR::Device {
  public:
    size_t getNumChannels(int) const override { return 2; }

    Names listAntennas(int way, size_t) const override {
        if (way == SOAPY_SDR_TX) return {"NONE", "BAND1", "BAND2"};
        return {"NONE", "LNAH", "LNAL", "LNAW", "LB1", "LB2"};
    }
    void setAntenna(int, size_t, const std::string& name) override {
        rx.antenna.log("port_" + name, 1);
    }

    SoapySDR::Range getGainRange(int, size_t) const override { return {-12, 61}; }
    void setGain(int, size_t, double) override {}

    Ranges getSampleRateRange(int, size_t) const override { return {{100e3, 61.44e6}}; }
    double getSampleRate(int way, size_t) const override { return antennas[way]->rate; }
    void setSampleRate(int way, size_t, double rate) override { antennas[way]->rate = rate; }

    double getFrequency(int way, size_t) const override { return antennas[way]->hertz; }
    void setFrequency(int way, size_t, double hertz, const Kwargs&) override {
        antennas[way]->hertz = hertz;
    }

    SoapySDR::ArgInfoList getStreamArgsInfo(int, size_t) const override {
        SoapySDR::ArgInfo length;
        length.key = "bufferLength";
        return {length};
    }

    Stream* setupStream(int way, const std::string&, const std::vector<size_t>&,
                        const Kwargs& given) override {
        if (given.count("bufferLength")) queues[way] = std::stoll(given.at("bufferLength"));
        return reinterpret_cast<Stream*>(antennas[way]);
    }
    size_t getStreamMTU(Stream*) const override { return packet_samples; }

    int readStream(Stream*, void* const* buffers, size_t wanted, int&, long long&, long) override {
        const auto heard = rx.receive(wanted, queues[SOAPY_SDR_RX]);
        std::copy(heard.begin(), heard.end(), static_cast<air::Sample*>(buffers[0]));
        return wanted;
    }

    int writeStream(Stream*, const void* const* buffers, size_t count, int&, long long,
                    long) override {
        const auto* first = static_cast<const air::Sample*>(buffers[0]);
        tx.send({first, first + count}, queues[SOAPY_SDR_TX]);
        return count;
    }

  private:
    air::Transmitter tx{{serial}};
    air::Receiver rx{{serial}, {2.0, 0.004f, {}}};
    air::Antenna* antennas[2] = {&tx.antenna, &rx.antenna};
    int64_t queues[2] = {default_queue_samples, default_queue_samples};
};

SoapySDR::KwargsList find(const Kwargs&) { return {{{"serial", serial}}}; }

SoapySDR::Device* make(const Kwargs&) { return new Lime; }

const SoapySDR::Registry registry("lime", &find, &make, SOAPY_SDR_ABI_VERSION);

}  // namespace
