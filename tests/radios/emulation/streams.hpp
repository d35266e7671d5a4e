// The two directions of a radio that streams without pause, and whose gains have an effect.
#pragma once

#include <atomic>

#include "air.hpp"

namespace air {

inline float amplitude(double db) { return std::pow(10, db / 20); }

// A converter's output for one of I and Q.
inline int convert(float x, int full_scale) {
    return std::clamp<float>(std::nearbyint(x * full_scale), -full_scale, full_scale - 1);
}

struct Transmitter {
    Antenna antenna;
    std::atomic<double> gain_db{0};  // at 0, a level of 1 reaches the air as 1
    int64_t time = 0;                // of the next sample

    // Returns once no more than `queue` samples wait.
    void send(std::vector<Sample> samples, int64_t queue) {
        const int64_t soonest = antenna.now() + 0.005 * antenna.rate;
        if (time < antenna.now()) time = soonest;
        const float scale = amplitude(gain_db);
        for (Sample& x : samples) x *= scale;
        antenna.radiate(time, samples);
        time += samples.size();
        antenna.wait_until(time - queue);
    }
};

struct Receiver {
    Antenna antenna;
    FrontEnd front_end;
    std::atomic<double> gain_db{0};
    int64_t time = 0;

    // A reader that is more than `queue` samples behind loses them.
    std::vector<Sample> receive(int64_t count, int64_t queue) {
        if (time == 0 || antenna.now() - time > queue) {
            antenna.log(time ? "overflow" : "start_rx", antenna.hertz);
            time = antenna.now();
        }
        antenna.wait_until(time + count);
        std::vector<Sample> samples = antenna.listen(time, count, front_end);
        time += count;
        const float scale = amplitude(gain_db);
        for (Sample& x : samples) x *= scale;
        return samples;
    }
};

}  // namespace air
