// The air between emulated radios, shared by every process that names the same folder.
//
// A transmitter writes its samples to the sparse file SERIAL@HERTZ.air, at the offset of the
// moment when they leave. A receiver adds up the files on its frequency once that moment has
// passed. Each radio also keeps SERIAL.log, a line for every event that a test may ask about.
#pragma once

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <complex>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <random>
#include <string>
#include <thread>
#include <vector>

namespace air {

using Sample = std::complex<float>;
using Clock = std::chrono::steady_clock;

inline std::filesystem::path folder() { return std::getenv("AIR_FOLDER"); }

inline Clock::time_point epoch() {
    return Clock::time_point(std::chrono::nanoseconds(std::stoll(std::getenv("AIR_EPOCH_NS"))));
}

// A radio's second antenna goes by its serial behind this.
inline const std::string second_channel = "second_";

inline bool is_second(const std::string& name) { return name.rfind(second_channel, 0) == 0; }

inline std::string unit_of(const std::string& name) {
    return name.substr(is_second(name) ? second_channel.size() : 0);
}

// What sets one kind of receiver apart.
struct FrontEnd {
    double crystal_ppm;  // units with odd serials run this fast, and even ones this slow
    float noise_rms;
    Sample dc;
};

// One direction of one radio. Times are counted in samples since the epoch.
struct Antenna {
    std::string serial;
    double hertz = 0, rate = 1e6;

    int64_t now() const {
        return std::chrono::duration<double>(Clock::now() - epoch()).count() * rate;
    }

    void wait_until(int64_t time) const {
        std::this_thread::sleep_until(epoch() +
                                      std::chrono::nanoseconds(int64_t(time / rate * 1e9)));
    }

    void log(const std::string& event, double value) const {
        std::ofstream(folder() / (serial + ".log"), std::ios::app)
            << event + " " + std::to_string(value) + "\n";
    }

    void radiate(int64_t time, const std::vector<Sample>& samples) const {
        if (std::all_of(samples.begin(), samples.end(), [](Sample x) { return x == Sample(); }))
            return;
        const int file = open((folder() / (serial + suffix())).c_str(), O_WRONLY | O_CREAT, 0600);
        if (pwrite(file, samples.data(), samples.size() * sizeof(Sample), time * sizeof(Sample)) <
            0)
            std::abort();
        close(file);
    }

    std::vector<Sample> listen(int64_t time, size_t count, const FrontEnd& front) const {
        std::vector<Sample> heard = noise(count, front);
        for (const auto& entry : std::filesystem::directory_iterator(folder())) {
            const std::string name = entry.path().filename();
            const std::string sender = name.substr(0, name.find('@'));
            if (name == sender + suffix()) add_path(entry.path(), sender, time, front, heard);
        }
        return heard;
    }

  private:
    std::string suffix() const { return "@" + std::to_string(std::llround(hertz)) + ".air"; }

    static std::vector<Sample> noise(size_t count, const FrontEnd& front) {
        // Drawing from a table keeps the emulation cheap beside the modem under test.
        thread_local std::mt19937 random(std::random_device{}());
        static const std::vector<float> normal = [] {
            std::vector<float> table(1 << 16);
            std::normal_distribution<float> draw(0, std::sqrt(0.5f));
            for (float& x : table) x = draw(random);
            return table;
        }();
        std::vector<Sample> samples(count);
        for (Sample& x : samples) {
            const uint32_t bits = random();
            x = front.dc + front.noise_rms * Sample(normal[bits >> 16], normal[bits & 0xffff]);
        }
        return samples;
    }

    // Adds one transmitter: through two echoes, and off frequency by both crystals' errors.
    void add_path(const std::filesystem::path& path, const std::string& sender, int64_t time,
                  const FrontEnd& front, std::vector<Sample>& heard) const {
        constexpr int span = 3;
        std::vector<Sample> sent(heard.size() + span);
        const int file = open(path.c_str(), O_RDONLY);
        const ssize_t got =
            pread(file, sent.data(), sent.size() * sizeof(Sample), (time - span) * sizeof(Sample));
        close(file);
        if (got <= 0) return;

        const auto ppm = [&](const std::string& unit) {
            return unit.back() % 2 ? front.crystal_ppm : -front.crystal_ppm;
        };
        const double turn = 2 * M_PI * hertz * (ppm(sender) - ppm(serial)) * 1e-6 / rate;
        const std::complex<double> step = std::polar(1.0, turn);
        // A radio hears itself 20 dB above its peer.
        const bool own = unit_of(sender) == unit_of(serial);
        std::complex<double> gain = std::polar(own ? 5.0 : 0.5, turn * time);
        // Crossed paths differ from straight ones, so two antennas give two unequal eigenmodes.
        if (is_second(sender) != is_second(serial)) gain *= std::polar(0.6, 1.0);
        for (size_t i = 0; i < heard.size(); ++i, gain *= step) {
            const Sample* x = &sent[i + span];
            heard[i] += Sample(gain) * (x[0] + Sample(0.3f, 0.4f) * x[-1] - 0.35f * x[-span]);
        }
    }
};

}  // namespace air
