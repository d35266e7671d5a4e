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

LANES_TARGET inline Magnitudes lesser(Magnitudes a, Magnitudes b) { return a < b ? a : b; }
LANES_TARGET inline Magnitudes greater(Magnitudes a, Magnitudes b) { return a < b ? b : a; }

// The magnitude of the XOR of two bits: min(a, b) + ln(1 + e^-(a + b)) - ln(1 + e^-|a - b|).
LANES_TARGET inline Magnitudes box_plus(Magnitudes a, Magnitudes b, Magnitudes corrections) {
    const Magnitudes low = lesser(a, b), high = greater(a, b);
    return low + look_up(corrections, high + low) - look_up(corrections, high - low);
}

// Updates one layer of checks by the approximate-min* rule: the least reliable bit is sent the
// box-plus of all the others, and the rest the box-plus of all.
LANES_TARGET inline void update_layer(const Layer& layer, const Arithmetic& arithmetic) {
    const int degree = layer.degree, lifting = layer.lifting;
    const Magnitudes corrections = Magnitudes(load(arithmetic.corrections));
    const Magnitudes ceiling = Magnitudes{} + arithmetic.largest_message;
    const Magnitudes certain = Magnitudes{} + 127;
    int8_t* messages = layer.messages;
    // Last lanes first: what they write beyond a column's end is then overwritten by the first.
    for (int first = (lifting - 1) / kLanes * kLanes; first >= 0; first -= kLanes) {
        Lanes extrinsic[kMaxDegree];
        Lanes parity = layer.own_parity ? load(layer.own_parity + first) : Lanes(certain);
        Magnitudes least = lesser(magnitude(parity), certain), others = certain;
        for (int n = 0; n < degree; ++n) {
            const Lanes llr = subtract(load(layer.from[n] + first), load(messages + n * kLanes));
            extrinsic[n] = llr;
            parity ^= llr;
            others = box_plus(others, greater(least, magnitude(llr)), corrections);
            least = lesser(least, magnitude(llr));
        }
        const Lanes to_least = signed_as(Lanes(lesser(others, ceiling)), parity);
        const Lanes to_rest =
            signed_as(Lanes(lesser(box_plus(others, least, corrections), ceiling)), parity);
        for (int n = 0; n < degree; ++n, messages += kLanes) {
            const Lanes llr = extrinsic[n];
            const Lanes message = signed_as(magnitude(llr) == least ? to_least : to_rest, llr);
            const Lanes posterior = add(llr, message);
            int8_t* to = layer.to[n] + first;
            // Only what saturation let through is taken out again, or the posterior would erode.
            store(messages, posterior - llr);
            store(to, posterior);
            store(to + lifting, posterior);
        }
    }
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
