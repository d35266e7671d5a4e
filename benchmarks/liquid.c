// liquid-dsp's OFDM modem as the benchmarks' peer: 16-QAM, CRC-32, no FEC. liquid.py loads this.
#include <complex.h>
#include <string.h>

#include <liquid/liquid.h>

ofdmflexframegen make_generator(unsigned fft_len, unsigned cp_len, unsigned char* carriers) {
    ofdmflexframegenprops_s properties = {
        .check = LIQUID_CRC_32,
        .fec0 = LIQUID_FEC_NONE,
        .fec1 = LIQUID_FEC_NONE,
        .mod_scheme = LIQUID_MODEM_QAM16,
    };
    return ofdmflexframegen_create(fft_len, cp_len, 0, carriers, &properties);
}

// Writes a frame for each payload, back to back. Gives the number of samples, or 0 if over `room`.
size_t generate(ofdmflexframegen generator, unsigned symbol_len, const unsigned char* payloads,
                unsigned count, unsigned length, float complex* samples, size_t room) {
    size_t written = 0;
    for (unsigned n = 0; n < count; ++n) {
        ofdmflexframegen_assemble(generator, NULL, payloads + (size_t)n * length, length);
        for (int done = 0; !done; written += symbol_len) {
            if (written + symbol_len > room) return 0;
            done = ofdmflexframegen_write(generator, samples + written, symbol_len);
        }
    }
    return written;
}

typedef struct {
    unsigned char* bytes;
    size_t room, filled;
} Inbox;

static int keep(unsigned char* header, int header_valid, unsigned char* payload, unsigned length,
                int payload_valid, framesyncstats_s stats, void* user) {
    Inbox* inbox = user;
    if (header_valid && payload_valid && inbox->filled + length <= inbox->room) {
        memcpy(inbox->bytes + inbox->filled, payload, length);
        inbox->filled += length;
    }
    return 0;
}

ofdmflexframesync make_synchroniser(unsigned fft_len, unsigned cp_len, unsigned char* carriers,
                                    Inbox* inbox) {
    return ofdmflexframesync_create(fft_len, cp_len, 0, carriers, keep, inbox);
}
