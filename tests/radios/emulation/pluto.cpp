// Two PlutoSDRs, pluto1 at 127.0.0.1 and pluto2 at 127.0.0.2: a server of libiio's network
// protocol.
//
// As the real one does, each starts on 2.45 GHz with automatic gain, refuses a setting that is out
// of range and keeps the last, and holds four buffers each way. Samples have 12 bits. It serves
// until its standard input closes.
#include <arpa/inet.h>
#include <netinet/tcp.h>

#include <csignal>
#include <cstdio>
#include <map>
#include <mutex>
#include <sstream>

#include "streams.hpp"

namespace {

constexpr int port = 30431, tx_buffers = 4;
constexpr int rx_buffers = 32;  // not four: nothing here takes samples off a USB bus in real time
constexpr double unity_tx_db = -40, unity_rx_db = 24, automatic_gain_db = 71;

// The channels' own attributes are named as in sysfs, by which gr-iio finds them.
constexpr char description[] = R"(<?xml version="1.0" encoding="utf-8"?>
<!DOCTYPE context [<!ELEMENT context ANY><!ELEMENT device ANY><!ELEMENT channel ANY>
<!ELEMENT attribute EMPTY><!ELEMENT debug-attribute EMPTY><!ELEMENT scan-element EMPTY>
<!ATTLIST context name CDATA #REQUIRED description CDATA #IMPLIED>
<!ATTLIST device id CDATA #REQUIRED name CDATA #IMPLIED>
<!ATTLIST channel id CDATA #REQUIRED type CDATA #REQUIRED name CDATA #IMPLIED>
<!ATTLIST attribute name CDATA #REQUIRED filename CDATA #IMPLIED>
<!ATTLIST debug-attribute name CDATA #REQUIRED>
<!ATTLIST scan-element index CDATA #REQUIRED format CDATA #REQUIRED>]>
<context name="network" description="Emulated PlutoSDR">
<device id="phy" name="ad9361-phy">
 <channel id="altvoltage0" name="RX_LO" type="output">
  <attribute name="frequency" filename="out_altvoltage0_RX_LO_frequency"/></channel>
 <channel id="altvoltage1" name="TX_LO" type="output">
  <attribute name="frequency" filename="out_altvoltage1_TX_LO_frequency"/></channel>
 <channel id="voltage0" type="input">
  <attribute name="hardwaregain" filename="in_voltage0_hardwaregain"/>
  <attribute name="gain_control_mode" filename="in_voltage0_gain_control_mode"/>
  <attribute name="rf_bandwidth" filename="in_voltage_rf_bandwidth"/>
  <attribute name="sampling_frequency" filename="in_voltage_sampling_frequency"/>
  <attribute name="quadrature_tracking_en" filename="in_voltage_quadrature_tracking_en"/>
  <attribute name="rf_dc_offset_tracking_en" filename="in_voltage_rf_dc_offset_tracking_en"/>
  <attribute name="bb_dc_offset_tracking_en" filename="in_voltage_bb_dc_offset_tracking_en"/>
 </channel>
 <channel id="voltage0" type="output">
  <attribute name="hardwaregain" filename="out_voltage0_hardwaregain"/>
  <attribute name="rf_bandwidth" filename="out_voltage_rf_bandwidth"/>
  <attribute name="sampling_frequency" filename="out_voltage_sampling_frequency"/></channel>
 <channel id="out" type="input">
  <attribute name="voltage_filter_fir_en" filename="in_out_voltage_filter_fir_en"/></channel>
 <attribute name="filter_fir_config"/><attribute name="tx_path_rates"/></device>
<device id="dac" name="cf-ad9361-dds-core-lpc">
 <channel id="voltage0" type="output"><scan-element index="0" format="le:S16/16>>0"/></channel>
 <channel id="voltage1" type="output"><scan-element index="1" format="le:S16/16>>0"/></channel>
 <debug-attribute name="direct_reg_access"/></device>
<device id="adc" name="cf-ad9361-lpc">
 <channel id="voltage0" type="input"><scan-element index="0" format="le:S12/16>>0"/></channel>
 <channel id="voltage1" type="input"><scan-element index="1" format="le:S12/16>>0"/></channel>
 <debug-attribute name="direct_reg_access"/></device>
</context>)";

class Pluto {
  public:
    explicit Pluto(const std::string& serial)
        : tx{{serial, 2.45e9, 30.72e6}, -10 - unity_tx_db},
          rx{{serial, 2.4e9, 30.72e6}, {25.0, 0.004f, {}}, automatic_gain_db - unity_rx_db} {}

    // A name is the words of a command between the device and the length.
    std::string read(const std::string& name) {
        const std::lock_guard lock(mutex);
        if (name == "OUTPUT altvoltage0 frequency") return whole(rx.antenna.hertz);
        if (name == "OUTPUT altvoltage1 frequency") return whole(tx.antenna.hertz);
        if (name == "OUTPUT voltage0 sampling_frequency") return whole(tx.antenna.rate);
        if (name == "INPUT out voltage_filter_fir_en") return whole(filters);
        if (name == "tx_path_rates") return "BBPLL:983040000 DAC:64 T2:32 T1:16 TF:8 TXSAMP:2";
        return "0";
    }

    // False if the value is refused.
    bool write(const std::string& name, const std::string& text) {
        const std::lock_guard lock(mutex);
        const double value = std::atof(text.c_str());
        const auto within = [&](double lowest, double highest, const char* event) {
            const bool fits = lowest <= value && value <= highest;
            if (fits) rx.antenna.log(event, value);
            return fits;
        };
        if (name == "OUTPUT altvoltage0 frequency") {
            if (!within(325e6, 3.8e9, "rx_lo")) return false;
            rx.antenna.hertz = value;
        } else if (name == "OUTPUT altvoltage1 frequency") {
            if (!within(325e6, 3.8e9, "tx_lo")) return false;
            tx.antenna.hertz = value;
        } else if (name == "OUTPUT voltage0 sampling_frequency") {
            if (!within(filters ? 520833 : 2083333, 61.44e6, "rate")) return false;
            tx.antenna.rate = rx.antenna.rate = value;
        } else if (name == "OUTPUT voltage0 hardwaregain") {
            if (!within(-89.75, 0, "tx_gain")) return false;
            tx.gain_db = value - unity_tx_db;
        } else if (name == "INPUT voltage0 hardwaregain") {
            if (!manual || !within(-1, 73, "rx_gain")) return false;
            rx.gain_db = value - unity_rx_db;
        } else if (name == "INPUT voltage0 rf_bandwidth") {
            return within(200e3, 56e6, "rx_bandwidth");
        } else if (name == "OUTPUT voltage0 rf_bandwidth") {
            return within(200e3, 40e6, "tx_bandwidth");
        } else if (name == "INPUT voltage0 gain_control_mode") {
            manual = text == "manual";
        } else if (name == "INPUT out voltage_filter_fir_en") {
            filters = value;
        }
        return true;
    }

    void receive(std::vector<int16_t>& parts) {
        const int64_t count = parts.size() / 2;
        int16_t* part = parts.data();
        for (air::Sample x : rx.receive(count, rx_buffers * count)) {
            *part++ = air::convert(x.real(), 2048);
            *part++ = air::convert(x.imag(), 2048);
        }
    }

    void send(const std::vector<int16_t>& parts) {
        std::vector<air::Sample> samples(parts.size() / 2);
        for (size_t i = 0; i < samples.size(); ++i)  // the converter takes the upper 12 bits
            samples[i] = air::Sample(parts[2 * i] >> 4, parts[2 * i + 1] >> 4) / 2048.f;
        tx.send(samples, (tx_buffers - 1) * samples.size());
    }

  private:
    static std::string whole(double value) { return std::to_string(std::llround(value)); }

    air::Transmitter tx;
    air::Receiver rx;
    bool manual = false, filters = false;
    std::mutex mutex;
};

// Answers one command. False once the client has left.
bool answer(Pluto& pluto, FILE* in, FILE* out) {
    char line[256];
    if (!std::fgets(line, sizeof line, in)) return false;
    std::istringstream stream(line);
    std::string command, device, name, last;
    stream >> command >> device >> last;
    for (std::string word; stream >> word; last = word) name += (name.empty() ? "" : " ") + last;
    const size_t length = std::atol(last.c_str());

    if (command == "VERSION") {
        std::fputs("0.24.0000000\n", out);
    } else if (command == "PRINT" || command == "READ") {
        name += (name.empty() ? "" : " ") + last;
        const std::string text = command == "PRINT" ? description : pluto.read(name);
        std::fprintf(out, "%zu\n%s\n", text.size(), text.c_str());
    } else if (command == "WRITE") {
        std::string text(length, 0);
        if (std::fread(text.data(), 1, length, in) != length) return false;
        std::fprintf(out, "%d\n", pluto.write(name, text.c_str()) ? int(length) : -EINVAL);
    } else if (command == "READBUF") {
        std::vector<int16_t> parts(length / 2);
        pluto.receive(parts);
        std::fprintf(out, "%zu\n00000003\n", length);
        std::fwrite(parts.data(), 1, length, out);
    } else if (command == "WRITEBUF") {
        std::fputs("0\n", out);
        std::fflush(out);
        std::vector<int16_t> parts(length / 2);
        if (std::fread(parts.data(), 1, length, in) != length) return false;
        pluto.send(parts);
        std::fprintf(out, "%zu\n", length);
    } else if (!command.empty()) {
        const bool known = command == "TIMEOUT" || command == "OPEN" || command == "CLOSE";
        std::fprintf(out, "%d\n", known ? 0 : -EINVAL);
    }
    return std::fflush(out) == 0;
}

void serve(Pluto& pluto, int client) {
    const int on = 1;
    setsockopt(client, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    FILE *in = fdopen(client, "r"), *out = fdopen(dup(client), "w");
    while (answer(pluto, in, out)) {
    }
    std::fclose(in);
    std::fclose(out);
}

void plug_in(int unit) {
    const sockaddr_in address{AF_INET, htons(port), {htonl(INADDR_LOOPBACK - 1 + unit)}};
    const int listener = socket(AF_INET, SOCK_STREAM, 0);
    if (bind(listener, reinterpret_cast<const sockaddr*>(&address), sizeof address) ||
        listen(listener, 8))
        std::abort();
    std::thread([listener, unit] {
        Pluto pluto("pluto" + std::to_string(unit));
        for (;;) std::thread(serve, std::ref(pluto), accept(listener, nullptr, nullptr)).detach();
    }).detach();
}

}  // namespace

int main() {
    std::signal(SIGPIPE, SIG_IGN);
    plug_in(1);
    plug_in(2);
    std::puts("plugged in");
    std::fflush(stdout);
    while (std::getchar() != EOF) {
    }
    std::_Exit(0);
}
