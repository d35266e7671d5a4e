// The LDPC decoder's inner loops, over as many parity checks at once as `Lanes` is wide.
// ldpc.cpp includes this once for each instruction set, with that set's lanes and LANES_TARGET.
//
// LLRs here are ln P(0)/P(1), so that the sign bit is the decision.

LANES_TARGET inline Lanes load(const int8_t* from) {
    Lanes lanes;
    std::memcpy(&lanes, from, sizeof lanes);
    return lanes;
}

LANES_TARGET inline void store(int8_t* to, Lanes lanes) { std::memcpy(to, &lanes, sizeof lanes); }

LANES_TARGET inline Magnitudes lesser(Magnitudes a, Magnitudes b) {
    return BITLOAD_SELECT(a < b, a, b);
}

LANES_TARGET inline Magnitudes greater(Magnitudes a, Magnitudes b) {
    return BITLOAD_SELECT(a < b, b, a);
}

// The magnitude of the XOR of two bits: min(a, b) + ln(1 + e^-(a + b)) - ln(1 + e^-|a - b|).
LANES_TARGET inline Magnitudes box_plus(Magnitudes a, Magnitudes b, Magnitudes corrections) {
    const Magnitudes low = lesser(a, b), high = greater(a, b);
    return low + look_up(corrections, high + low) - look_up(corrections, high - low);
}

// Updates `kVectors` vectors of checks from `first` on, by the approximate-min* rule: the least
// reliable bit is sent the box-plus of all the others, and the rest the box-plus of all.
template <int kVectors>
LANES_TARGET inline void update_checks(const Layer& layer, const Arithmetic& arithmetic,
                                       int first) {
    const int degree = layer.degree, lifting = layer.lifting;
    const Magnitudes corrections = Magnitudes(load(arithmetic.corrections));
    const Magnitudes ceiling = Magnitudes(load(arithmetic.largest_message));
    const Magnitudes certain = Magnitudes(load(arithmetic.certain));
    int8_t* messages = layer.messages + first * degree;

    Lanes extrinsic[kMaxDegree][kVectors], parity[kVectors];
    Magnitudes least[kVectors], others[kVectors];
#pragma GCC unroll 3
    for (int v = 0; v < kVectors; ++v) {
        parity[v] = layer.own_parity ? load(layer.own_parity + first + v * kLanes) : Lanes(certain);
        least[v] = lesser(magnitude(parity[v]), certain);
        others[v] = certain;
    }
    for (int n = 0; n < degree; ++n) {
#pragma GCC unroll 3
        for (int v = 0; v < kVectors; ++v) {
            const Lanes posterior = load(layer.from[n] + first + v * kLanes);
            const Lanes llr = subtract(posterior, load(messages + (n * kVectors + v) * kLanes));
            extrinsic[n][v] = llr;
            parity[v] ^= llr;
            const Magnitudes other = greater(least[v], magnitude(llr));
            others[v] = n ? box_plus(others[v], other, corrections) : lesser(other, certain);
            least[v] = lesser(least[v], magnitude(llr));
        }
    }

    Lanes to_least[kVectors], to_rest[kVectors];
#pragma GCC unroll 3
    for (int v = 0; v < kVectors; ++v) {
        const Magnitudes all = box_plus(others[v], least[v], corrections);
        to_least[v] = signed_as(Lanes(lesser(others[v], ceiling)), parity[v]);
        to_rest[v] = signed_as(Lanes(lesser(all, ceiling)), parity[v]);
    }
    for (int n = 0; n < degree; ++n) {
        int8_t* to = layer.to[n] + first;
#pragma GCC unroll 3
        for (int v = kVectors - 1; v >= 0; --v) {
            const Lanes llr = extrinsic[n][v];
            const Lanes message =
                BITLOAD_SELECT(magnitude(llr) == least[v], to_least[v], to_rest[v]);
            const Lanes posterior = add(llr, signed_as(message, llr));
            // Only what saturation let through is taken out again, or the posterior would erode.
            store(messages + (n * kVectors + v) * kLanes, posterior - llr);
            store(to + v * kLanes, posterior);
            store(to + v * kLanes + lifting, posterior);
        }
    }
}

// Several vectors at once hide the latency of the chain of box-pluses. The last checks go first:
// what they write beyond a column's end is then overwritten by the first.
LANES_TARGET inline void update_layer(const Layer& layer, const Arithmetic& arithmetic) {
    constexpr int kTogether = 3;
    int left = (layer.lifting + kLanes - 1) / kLanes;
    if (left % kTogether == 1) update_checks<1>(layer, arithmetic, (left -= 1) * kLanes);
    if (left % kTogether == 2) update_checks<2>(layer, arithmetic, (left -= 2) * kLanes);
    while (left) update_checks<kTogether>(layer, arithmetic, (left -= kTogether) * kLanes);
}

// Whether every check of the layer holds, with no bit undecided.
LANES_TARGET inline bool layer_holds(const Layer& layer) {
    for (int first = 0; first < layer.lifting; first += kLanes) {
        Lanes parity = {}, undecided = {};
        for (int n = 0; n < layer.degree; ++n) {
            const Lanes llr = load(layer.from[n] + first);
            parity ^= llr;
            undecided |= llr == 0;
        }
        int8_t broken[kLanes], any = 0;
        store(broken, parity | undecided);
        for (int n = 0; n < std::min(kLanes, layer.lifting - first); ++n) any |= broken[n];
        if (any < 0) return false;
    }
    return true;
}
