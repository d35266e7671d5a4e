// A bladeRF 2.0, to be preloaded over libbladeRF, which still supplies all that needs no device.
//
// It starts with automatic gain, under which a set receive gain does nothing.
#include <libbladeRF.h>

#include <cstring>

#include "streams.hpp"

namespace {

constexpr char serial[] = "blade2";
constexpr int unity_gain_db = 20, automatic_gain_db = 60, full_scale = 2048;
constexpr bladerf_range gains{0, 60, 1, 1}, frequencies{70000000, 6000000000, 2, 1};
constexpr bladerf_range rates{520834, 61440000, 2, 1}, filters{200000, 56000000, 1, 1};

air::Receiver rx{{serial}, {2.0, 0.004f, {}}, automatic_gain_db - unity_gain_db};
air::Transmitter tx{{serial}};
bladerf_gain_mode mode = BLADERF_GAIN_DEFAULT;
int64_t queue_samples;

bool sends(bladerf_channel channel) { return BLADERF_CHANNEL_IS_TX(channel); }
air::Antenna& antenna(bladerf_channel channel) { return sends(channel) ? tx.antenna : rx.antenna; }

template <typename Value, typename Given>
int give(Value* place, Given value) {
    *place = value;
    return 0;
}

}  // namespace

int bladerf_get_device_list(bladerf_devinfo** list) {
    *list = new bladerf_devinfo{BLADERF_BACKEND_LIBUSB};
    std::strcpy((*list)->serial, serial);
    return 1;
}

void bladerf_free_device_list(bladerf_devinfo* list) { delete list; }
int bladerf_open_with_devinfo(bladerf** d, bladerf_devinfo*) {
    return give(d, reinterpret_cast<bladerf*>(&rx));
}
void bladerf_close(bladerf*) {}
const char* bladerf_get_board_name(bladerf*) { return "bladerf2"; }
size_t bladerf_get_channel_count(bladerf*, bladerf_direction) { return 2; }
int bladerf_get_serial_struct(bladerf*, bladerf_serial*) { return BLADERF_ERR_UNSUPPORTED; }
int bladerf_get_loopback_modes(bladerf*, const bladerf_loopback_modes**) { return 0; }
int bladerf_get_gain_stages(bladerf*, bladerf_channel, const char**, size_t) { return 0; }
int bladerf_config_gpio_read(bladerf*, uint32_t* value) { return give(value, 0); }
int bladerf_config_gpio_write(bladerf*, uint32_t) { return 0; }
int bladerf_enable_module(bladerf*, bladerf_channel, bool) { return 0; }
int bladerf_set_lpf_mode(bladerf*, bladerf_channel, bladerf_lpf_mode) { return 0; }
int bladerf_get_timestamp(bladerf*, bladerf_direction, uint64_t* time) { return give(time, 0); }

using Range = const bladerf_range**;
int bladerf_get_gain_range(bladerf*, bladerf_channel, Range r) { return give(r, &gains); }
int bladerf_get_sample_rate_range(bladerf*, bladerf_channel, Range r) { return give(r, &rates); }
int bladerf_get_bandwidth_range(bladerf*, bladerf_channel, Range r) { return give(r, &filters); }
int bladerf_get_frequency_range(bladerf*, bladerf_channel, Range r) {
    return give(r, &frequencies);
}

int bladerf_set_frequency(bladerf*, bladerf_channel channel, bladerf_frequency hertz) {
    return give(&antenna(channel).hertz, hertz);
}
int bladerf_get_frequency(bladerf*, bladerf_channel channel, bladerf_frequency* hertz) {
    return give(hertz, antenna(channel).hertz);
}
int bladerf_set_rational_sample_rate(bladerf*, bladerf_channel channel, bladerf_rational_rate* rate,
                                     bladerf_rational_rate*) {
    return give(&antenna(channel).rate, rate->integer);
}
int bladerf_get_rational_sample_rate(bladerf*, bladerf_channel channel, bladerf_rational_rate* r) {
    return give(r, bladerf_rational_rate{uint64_t(antenna(channel).rate), 0, 1});
}
int bladerf_set_bandwidth(bladerf*, bladerf_channel, bladerf_bandwidth, bladerf_bandwidth*) {
    return 0;
}

int bladerf_get_gain_mode(bladerf*, bladerf_channel, bladerf_gain_mode* m) { return give(m, mode); }
int bladerf_set_gain_mode(bladerf*, bladerf_channel, bladerf_gain_mode m) { return give(&mode, m); }

int bladerf_set_gain(bladerf*, bladerf_channel channel, bladerf_gain db) {
    if (!sends(channel) && mode != BLADERF_GAIN_MGC) return 0;
    antenna(channel).log(sends(channel) ? "tx_gain" : "rx_gain", db);
    return give(sends(channel) ? &tx.gain_db : &rx.gain_db, db - unity_gain_db);
}

int bladerf_sync_config(bladerf*, bladerf_channel_layout, bladerf_format, unsigned buffers,
                        unsigned buffer_samples, unsigned, unsigned) {
    return give(&queue_samples, buffers * buffer_samples);
}

int bladerf_sync_rx(bladerf*, void* buffer, unsigned count, bladerf_metadata* about, unsigned) {
    auto* part = static_cast<int16_t*>(buffer);
    for (air::Sample x : rx.receive(count, queue_samples)) {
        *part++ = air::convert(x.real(), full_scale);
        *part++ = air::convert(x.imag(), full_scale);
    }
    return give(&about->actual_count, count);
}

int bladerf_sync_tx(bladerf*, const void* buffer, unsigned count, bladerf_metadata*, unsigned) {
    const auto* parts = static_cast<const int16_t*>(buffer);
    std::vector<air::Sample> samples(count);
    for (unsigned i = 0; i < count; ++i)
        samples[i] = air::Sample(parts[2 * i], parts[2 * i + 1]) / float(full_scale);
    tx.send(samples, queue_samples);
    return 0;
}
