// A stand-in for librtlsdr, with one R820T dongle plugged in: serial 00000002.
//
// Samples have 8 unsigned bits and come in whole buffers. It starts with automatic gain, under
// which a set gain does nothing, and its crystal is 100 ppm from that of any odd-numbered sender.
#include <rtl-sdr.h>

#include <cstring>

#include "streams.hpp"

namespace {

constexpr char serial[] = "00000002";
constexpr int gains_tenth_db[] = {0, 37, 87, 125, 166, 207, 254, 297, 338, 372, 421, 496};
constexpr double unity_gain_db = 16.6, automatic_gain_db = 49.6;

}  // namespace

struct rtlsdr_dev {
    air::Receiver rx{{serial}, {50.0, 0.006f, {}}, automatic_gain_db - unity_gain_db};
    bool manual = false;
    std::atomic<bool> cancelled{false};

    int set(const char* setting, double value) const {
        rx.antenna.log(setting, value);
        return 0;
    }
};

uint32_t rtlsdr_get_device_count() { return 1; }
const char* rtlsdr_get_device_name(uint32_t) { return "Emulated RTL2832U"; }
int rtlsdr_get_index_by_serial(const char* wanted) { return std::strcmp(wanted, serial) ? -3 : 0; }

int rtlsdr_get_device_usb_strings(uint32_t, char* maker, char* product, char* number) {
    std::strcpy(maker, "emulated");
    std::strcpy(product, "emulated");
    std::strcpy(number, serial);
    return 0;
}

int rtlsdr_open(rtlsdr_dev_t** device, uint32_t) {
    *device = new rtlsdr_dev;
    return 0;
}

int rtlsdr_close(rtlsdr_dev_t* device) {
    delete device;
    return 0;
}

rtlsdr_tuner rtlsdr_get_tuner_type(rtlsdr_dev_t*) { return RTLSDR_TUNER_R820T; }

int rtlsdr_get_tuner_gains(rtlsdr_dev_t*, int* gains) {
    if (gains) std::copy(std::begin(gains_tenth_db), std::end(gains_tenth_db), gains);
    return std::size(gains_tenth_db);
}

int rtlsdr_set_tuner_gain_mode(rtlsdr_dev_t* d, int manual) {
    return d->set("manual_gain", d->manual = manual);
}

int rtlsdr_set_tuner_gain(rtlsdr_dev_t* d, int tenths) {
    if (!d->manual) return 0;
    const int* step = std::lower_bound(gains_tenth_db, std::end(gains_tenth_db) - 1, tenths);
    d->rx.gain_db = *step / 10.0 - unity_gain_db;
    return d->set("rx_gain", *step / 10.0);
}

int rtlsdr_get_tuner_gain(rtlsdr_dev_t* d) { return (d->rx.gain_db + unity_gain_db) * 10; }
uint32_t rtlsdr_get_center_freq(rtlsdr_dev_t* d) { return d->rx.antenna.hertz; }
uint32_t rtlsdr_get_sample_rate(rtlsdr_dev_t* d) { return d->rx.antenna.rate; }
int rtlsdr_get_freq_correction(rtlsdr_dev_t*) { return 0; }

int rtlsdr_set_center_freq(rtlsdr_dev_t* d, uint32_t hertz) {
    return d->set("hertz", d->rx.antenna.hertz = hertz);
}
int rtlsdr_set_sample_rate(rtlsdr_dev_t* d, uint32_t rate) {
    return d->set("rate", d->rx.antenna.rate = rate);
}
int rtlsdr_set_tuner_bandwidth(rtlsdr_dev_t* d, uint32_t hz) { return d->set("bandwidth", hz); }
int rtlsdr_set_freq_correction(rtlsdr_dev_t* d, int ppm) { return d->set("ppm", ppm); }
int rtlsdr_set_tuner_if_gain(rtlsdr_dev_t* d, int, int gain) { return d->set("if_gain", gain); }
int rtlsdr_set_agc_mode(rtlsdr_dev_t* d, int on) { return d->set("digital_agc", on); }
int rtlsdr_set_bias_tee(rtlsdr_dev_t* d, int on) { return d->set("bias", on); }
int rtlsdr_set_direct_sampling(rtlsdr_dev_t* d, int on) { return d->set("direct", on); }
int rtlsdr_set_offset_tuning(rtlsdr_dev_t* d, int on) { return d->set("offset_tuning", on); }
int rtlsdr_set_testmode(rtlsdr_dev_t* d, int on) { return d->set("test_mode", on); }

int rtlsdr_reset_buffer(rtlsdr_dev_t* d) { return d->cancelled = false; }

int rtlsdr_cancel_async(rtlsdr_dev_t* d) {
    d->cancelled = true;
    return 0;
}

int rtlsdr_read_async(rtlsdr_dev_t* d, rtlsdr_read_async_cb_t callback, void* context, uint32_t,
                      uint32_t length) {
    constexpr int64_t transfers = 15;  // the library's default
    std::vector<unsigned char> bytes(length);
    while (!d->cancelled) {
        unsigned char* byte = bytes.data();
        for (air::Sample x : d->rx.receive(length / 2, transfers * length / 2)) {
            *byte++ = 128 + air::convert(x.real(), 128);
            *byte++ = 128 + air::convert(x.imag(), 128);
        }
        callback(bytes.data(), length, context);
    }
    return 0;
}
