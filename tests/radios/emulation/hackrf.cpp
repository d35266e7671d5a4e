// A stand-in for libhackrf, with four HackRF Ones plugged in: serials 00...01 to 00...04.
//
// As with the real one, samples have 8 bits and move only in whole buffers, at the sample rate,
// whether or not the program keeps up. A unit is open in one place, and goes one way, at a time.
#include <libhackrf/hackrf.h>
#include <sys/file.h>

#include <atomic>
#include <cstring>

#include "air.hpp"

namespace {

constexpr int units = 4;
constexpr int64_t buffer_samples = 131072;
constexpr int64_t buffers_in_flight = 4;  // on the USB bus, between callback and antenna
constexpr air::FrontEnd front_end{20.0, 0.006f, {0.08f, -0.06f}};
constexpr uint32_t filters_khz[] = {1750, 2500,  3500,  5000,  5500,  6000,  7000,  8000,
                                    9000, 10000, 12000, 14000, 15000, 20000, 24000, 28000};

std::string serial_of(int index) { return std::string(31, '0') + std::to_string(index + 1); }

uint8_t quantise(float x) { return int8_t(std::clamp(std::nearbyint(x * 127), -128.f, 127.f)); }

}  // namespace

struct hackrf_device {
    int index, claim;
    air::Antenna antenna;
    std::atomic<bool> streaming{false};
    std::thread thread;

    int start(bool sending, hackrf_sample_block_cb_fn callback, void* context) {
        if (thread.joinable()) return HACKRF_ERROR_BUSY;
        antenna.log(sending ? "start_tx" : "start_rx", antenna.hertz);
        streaming = true;
        thread = std::thread([this, sending, callback, context] {
            std::vector<uint8_t> bytes(2 * buffer_samples);
            const int size = bytes.size();
            hackrf_transfer transfer{this, bytes.data(), size, size, context, context};
            for (int64_t time = antenna.now(); wait_until(time); time += buffer_samples) {
                if (!sending) fill(bytes, time - buffer_samples);
                if (callback(&transfer) != 0) break;
                if (sending) radiate(bytes, time + buffers_in_flight * buffer_samples);
            }
            streaming = false;
        });
        return HACKRF_SUCCESS;
    }

    int stop() {
        streaming = false;
        if (thread.joinable()) thread.join();
        return HACKRF_SUCCESS;
    }

    int set(const char* setting, double value) const {
        antenna.log(setting, value);
        return HACKRF_SUCCESS;
    }

  private:
    bool wait_until(int64_t time) const {
        antenna.wait_until(time);
        return streaming;
    }

    void fill(std::vector<uint8_t>& bytes, int64_t time) const {
        uint8_t* byte = bytes.data();
        for (air::Sample x : antenna.listen(time, buffer_samples, front_end)) {
            *byte++ = quantise(x.real());
            *byte++ = quantise(x.imag());
        }
    }

    void radiate(const std::vector<uint8_t>& bytes, int64_t time) const {
        std::vector<air::Sample> samples(buffer_samples);
        for (size_t i = 0; i < samples.size(); ++i)
            samples[i] = air::Sample(int8_t(bytes[2 * i]), int8_t(bytes[2 * i + 1])) / 127.f;
        antenna.radiate(time, samples);
    }
};

int hackrf_init() { return HACKRF_SUCCESS; }
int hackrf_exit() { return HACKRF_SUCCESS; }
const char* hackrf_error_name(hackrf_error) { return "error in the emulated HackRF"; }
const char* hackrf_board_id_name(hackrf_board_id) { return "Emulated HackRF"; }

hackrf_device_list_t* hackrf_device_list() {
    return new hackrf_device_list_t{nullptr, nullptr, nullptr, units, nullptr, 0};
}

void hackrf_device_list_free(hackrf_device_list_t* list) { delete list; }

int hackrf_device_list_open(hackrf_device_list_t*, int index, hackrf_device** device) {
    const auto path = air::folder() / (serial_of(index) + ".claim");
    const int claim = open(path.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
    if (flock(claim, LOCK_EX | LOCK_NB) != 0) {
        close(claim);
        return HACKRF_ERROR_BUSY;
    }
    *device = new hackrf_device{index, claim, {serial_of(index)}};
    return HACKRF_SUCCESS;
}

int hackrf_open_by_serial(const char* serial, hackrf_device** device) {
    for (int index = 0; index < units; ++index)
        if (serial_of(index) == serial) return hackrf_device_list_open(nullptr, index, device);
    return HACKRF_ERROR_NOT_FOUND;
}

int hackrf_close(hackrf_device* device) {
    device->stop();
    close(device->claim);
    delete device;
    return HACKRF_SUCCESS;
}

int hackrf_board_id_read(hackrf_device*, uint8_t* value) {
    *value = BOARD_ID_HACKRF_ONE;
    return HACKRF_SUCCESS;
}

int hackrf_version_string_read(hackrf_device*, char* version, uint8_t length) {
    std::strncpy(version, "emulated", length);
    return HACKRF_SUCCESS;
}

int hackrf_board_partid_serialno_read(hackrf_device* device, read_partid_serialno_t* numbers) {
    *numbers = {{0, 0}, {0, 0, 0, uint32_t(device->index + 1)}};
    return HACKRF_SUCCESS;
}

int hackrf_si5351c_read(hackrf_device*, uint16_t, uint16_t* value) {
    *value = 0x51;  // the internal clock
    return HACKRF_SUCCESS;
}

uint32_t hackrf_compute_baseband_filter_bw(uint32_t hertz) {
    uint32_t widest = filters_khz[0] * 1000;
    for (uint32_t khz : filters_khz)
        if (khz * 1000 <= hertz) widest = khz * 1000;
    return widest;
}

uint32_t hackrf_compute_baseband_filter_bw_round_down_lt(uint32_t hertz) {
    return hackrf_compute_baseband_filter_bw(hertz - 1);
}

int hackrf_set_freq(hackrf_device* d, uint64_t hertz) {
    return d->set("hertz", d->antenna.hertz = hertz);
}
int hackrf_set_sample_rate(hackrf_device* d, double rate) {
    return d->set("rate", d->antenna.rate = rate);
}
int hackrf_set_baseband_filter_bandwidth(hackrf_device* d, uint32_t hertz) {
    return d->set("bandwidth", hertz);
}
int hackrf_set_amp_enable(hackrf_device* d, uint8_t on) { return d->set("amp", on); }
int hackrf_set_antenna_enable(hackrf_device* d, uint8_t on) { return d->set("bias", on); }
int hackrf_set_lna_gain(hackrf_device* d, uint32_t db) { return d->set("lna", db); }
int hackrf_set_vga_gain(hackrf_device* d, uint32_t db) { return d->set("vga", db); }
int hackrf_set_txvga_gain(hackrf_device* d, uint32_t db) { return d->set("tx_gain", db); }

int hackrf_start_rx(hackrf_device* d, hackrf_sample_block_cb_fn f, void* context) {
    return d->start(false, f, context);
}
int hackrf_start_tx(hackrf_device* d, hackrf_sample_block_cb_fn f, void* context) {
    return d->start(true, f, context);
}
int hackrf_stop_rx(hackrf_device* d) { return d->stop(); }
int hackrf_stop_tx(hackrf_device* d) { return d->stop(); }

int hackrf_is_streaming(hackrf_device* d) {
    return d->streaming ? HACKRF_TRUE : HACKRF_ERROR_STREAMING_STOPPED;
}
