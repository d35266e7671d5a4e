// Bits to points and points to LLRs, with a constellation and a gain for each carrier.
#include <pybind11/stl.h>

#include <memory>
#include <numeric>
#include <vector>

#include "lanes.hpp"

namespace bitload::phy {
namespace {

// A Gray-coded rectangle, whose LLRs have a closed form; or any shape, with a table of them.
struct Constellation {
    std::vector<Complex> points;
    int bits = 0;
    float unit;  // half of the distance between neighbours in a rectangle, or a cell's side

    // The table: in each square cell, a bit's LLR is a plane over I and Q.
    std::vector<Column> planes;   // [set][group of eight bits][I, Q, 1]
    std::vector<uint16_t> cells;  // [row][column]: cells share sets, so that these stay in cache
    int groups = 0, side = 0;

    Constellation(Array<Complex> given, float unit) : unit(unit) {
        while (bits < 16 && (1 << bits) < given.size()) ++bits;
        require(bits > 0 && given.size() == 1 << bits, "there must be a point for every label");
        points.assign(given.data(), given.data() + given.size());
    }

    Constellation(Array<Complex> given, Array<float> coefficients, Array<int32_t> sets, float cell)
        : Constellation(given, cell) {
        require(coefficients.ndim() == 3 && coefficients.shape(2) == 3 && coefficients.size() &&
                    coefficients.shape(0) <= 1 << 16 && coefficients.shape(1) == bits,
                "planes must be [set, bit, 3]");
        require(sets.ndim() == 2 && sets.shape(0) == sets.shape(1) && sets.size() &&
                    sets.size() < 1 << 24,
                "cells must be a square");
        require_indices(sets, coefficients.shape(0), "a cell has no planes");
        side = sets.shape(0);
        groups = (bits + kLanes - 1) / kLanes;
        cells.assign(sets.data(), sets.data() + sets.size());
        planes.resize(coefficients.shape(0) * groups * 3);
        const float* next = coefficients.data();
        for (Size set = 0; set < coefficients.shape(0); ++set)
            for (int bit = 0; bit < bits; ++bit)
                for (int term = 0; term < 3; ++term)
                    planes[(set * groups + bit / kLanes) * 3 + term].lanes[bit % kLanes] = *next++;
    }

    bool is_rectangle() const { return planes.empty(); }
    int in_phase_bits() const { return (bits + 1) / 2; }
};

// A symbol's slots are its carriers' bits in turn. LLRs are worked out for eight symbols at once.
class Mapper {
  public:
    Mapper(std::vector<std::shared_ptr<Constellation>> shapes, Array<uint8_t> sizes,
           Array<float> gain, Size stride)
        : shapes_(std::move(shapes)), width_(sizes.size()) {
        require(gain.size() == width_, "there must be a gain for every carrier");
        const Constellation* shape_of_size[256] = {};
        for (const auto& shape : shapes_) {
            require(bool(shape), "a constellation is missing");
            shape_of_size[shape->bits] = shape.get();
        }
        Size slots = 0;
        for (int column = 0; column < width_; ++column) {
            const Constellation* shape = shape_of_size[sizes.data()[column]];
            require(shape || !sizes.data()[column], "a constellation is missing");
            if (shape) carriers_.emplace_back(shape, column, gain.data()[column]);
            slots += sizes.data()[column];
        }
        interleave(slots, stride);
    }

    void map(Array<uint8_t> bits, Array<Complex> grid, Array<int32_t> rows,
             Array<int32_t> columns) const {
        const Size slots = bit_in_slot_.size(), symbols = rows.size();
        require(grid.ndim() == 2 && columns.size() == width_, "the grid does not fit the table");
        require(bits.size() == symbols * slots, "the bits must fill whole symbols");
        require_indices(rows, grid.shape(0), "a row lies outside the grid");
        require_indices(columns, grid.shape(1), "a column lies outside the grid");
        const Size stride = grid.shape(1);
        const uint8_t* in = bits.data();
        Complex* out = grid.mutable_data();
        const int32_t *row_of = rows.data(), *column_of = columns.data();
        unlocked(symbols * slots, [&] {
            for (Size first = 0; first < symbols; first += kTogether) {
                Symbol group[kTogether];
                for (Size n = 0; n < kTogether; ++n) {
                    const Size symbol = std::min(first + n, symbols - 1);  // the last may repeat
                    group[n] = {in + symbol * slots, out + row_of[symbol] * stride};
                }
                map_symbols(group, column_of);
            }
        });
    }

    Array<float> compute_llrs(Array<Complex> points, Array<float> snr) const {
        require(points.ndim() == 2 && points.shape(1) == width_ && snr.size() == points.size(),
                "points and snr must be [symbol, carrier]");
        const Size slots = bit_in_slot_.size(), symbols = points.shape(0);
        Array<float> result(symbols * slots);
        const Complex* in = points.data();
        const float* weight = snr.data();
        float* out = result.mutable_data();
        unlocked(symbols * slots, [&] {
            const Columns parts = new_columns(2 * width_), snrs = new_columns(width_);
            const Columns llrs = new_columns(slots + kLanes);  // a table's last group may overhang
            for (Size first = 0; first < symbols; first += kLanes) {
                const RowGroup group(first, symbols);
                group.read(in, 2 * width_, parts.get());
                group.read(weight, width_, snrs.get());
                carrier_llrs(parts.get(), snrs.get(), llrs.get());
                group.write(llrs.get(), slot_of_bit_, out);
            }
        });
        return result;
    }

  private:
    static constexpr Size kTogether = 4;  // symbols that share each walk through the table

    struct Symbol {
        const uint8_t* bits;
        Complex* row;
    };

    struct Carrier {
        const Constellation* shape;
        int column;
        float gain;
        float per_unit, llr_scale;  // for a rectangle

        Carrier(const Constellation* shape, int column, float gain)
            : shape(shape), column(column), gain(gain) {
            const float unit = gain * shape->unit;
            per_unit = 1 / unit;
            llr_scale = 4 * unit * unit;
        }
    };

    void interleave(Size slots, Size stride) {
        require(slots > 0, "the table has no bits");
        require(stride > 0 && stride <= slots && std::gcd(stride, slots) == 1,
                "the stride must reach every slot");
        bit_in_slot_.resize(slots);
        slot_of_bit_.resize(slots);
        for (Size bit = 0, slot = 0; bit < slots; ++bit) {
            bit_in_slot_[slot] = bit;
            slot_of_bit_[bit] = slot;
            slot += slot + stride < slots ? stride : stride - slots;
        }
    }

    void map_symbols(const Symbol (&group)[kTogether], const int32_t* column_of) const {
        const int32_t* source = bit_in_slot_.data();
        for (const Carrier& carrier : carriers_) {
            unsigned labels[kTogether] = {};
            for (int left = carrier.shape->bits; left; --left, ++source)
                for (Size n = 0; n < kTogether; ++n)
                    labels[n] = 2 * labels[n] + (group[n].bits[*source] & 1);
            const Complex* points = carrier.shape->points.data();
            const Size column = column_of[carrier.column];
            const float gain = carrier.gain;
            for (Size n = 0; n < kTogether; ++n) group[n].row[column] = points[labels[n]] * gain;
        }
    }

    void carrier_llrs(const Column* parts, const Column* snrs, Column* llrs) const {
        for (const auto& [shape, column, gain, per_unit, llr_scale] : carriers_) {
            const Lanes &re = parts[2 * column].lanes, &im = parts[2 * column + 1].lanes;
            const Lanes& snr = snrs[column].lanes;
            if (shape->is_rectangle()) {
                const int in_phase = shape->in_phase_bits();
                const Lanes scale = snr * llr_scale;
                axis_llrs(re * per_unit, scale, in_phase, llrs);
                axis_llrs(im * per_unit, scale, shape->bits - in_phase, llrs + in_phase);
            } else {
                tabled_llrs(*shape, re, im, snr, gain, llrs);
            }
            llrs += shape->bits;
        }
    }

    // With levels at the odd numbers, an axis's first bit has the max-log LLR 4(k + 1)(|x| - k),
    // where 2k + 1 is the level nearest |x|. Folding the axis in half makes the next bit the first.
    static void axis_llrs(const Lanes& values, const Lanes& scale, int bits, Column* llrs) {
        using Bits = Vector<uint32_t, kLanes>;
        constexpr uint32_t kSign = 1u << 31;
        constexpr float kNoFraction = 3 << 22;  // adding this rounds to a whole number
        Lanes place = values;
        for (int left = bits; left > 2; --left) {
            const float half = 1 << (left - 1);
            const Bits sign = Bits(place) & kSign;
            const Lanes size = Lanes(Bits(place) ^ sign), outermost = Lanes{} + (half - 1);
            Lanes k = (size - 1.0f) * 0.5f + kNoFraction - kNoFraction;
            k = BITLOAD_SELECT(k < outermost, k, outermost);
            llrs++->lanes = Lanes(Bits((k + 1.0f) * (size - k) * scale) ^ sign);
            place = -size + half;
        }
        if (bits > 1) {  // k is 0 or 1, whichever gives more
            const Bits sign = Bits(place) & kSign;
            const Lanes inner = Lanes(Bits(place) ^ sign), outer = (inner - 1.0f) * 2.0f;
            llrs++->lanes = Lanes(Bits(BITLOAD_SELECT(outer > inner, outer, inner) * scale) ^ sign);
            place = -inner + 2.0f;
        }
        if (bits) llrs->lanes = place * scale;  // k is 0 for the last
    }

    static void tabled_llrs(const Constellation& shape, const Lanes& re, const Lanes& im,
                            const Lanes& snr, float gain, Column* llrs) {
        const float per_cell = 1 / (gain * shape.unit), middle = shape.side / 2.0f;
        const float last = shape.side - 1;
        float x[kLanes], y[kLanes], terms[3][kLanes];
        store(x, re * per_cell + middle);
        store(y, im * per_cell + middle);
        const Lanes weight = snr * gain;
        store(terms[0], re * weight), store(terms[1], im * weight), store(terms[2], weight * gain);
        int32_t cell[kLanes];
#pragma GCC unroll 1
        for (Size n = 0; n < kLanes; ++n)
            cell[n] = int32_t(limit(y[n], 0, last)) * shape.side + int32_t(limit(x[n], 0, last));
        for (int group = 0; group < shape.groups; ++group) {
            Lanes square[kLanes];
#pragma GCC unroll 8
            for (Size n = 0; n < kLanes; ++n) {
                const Column* plane =
                    &shape.planes[(shape.cells[cell[n]] * shape.groups + group) * 3];
                square[n] = plane[0].lanes * terms[0][n] + plane[1].lanes * terms[1][n] +
                            plane[2].lanes * terms[2][n];
            }
            transpose(square);
#pragma GCC unroll 8
            for (const Lanes& bit : square) llrs++->lanes = bit;
        }
    }

    std::vector<std::shared_ptr<Constellation>> shapes_;
    Size width_;
    std::vector<Carrier> carriers_;
    std::vector<int32_t> bit_in_slot_, slot_of_bit_;
};

}  // namespace

void bind_mapper(py::module_& module) {
    py::class_<Constellation, std::shared_ptr<Constellation>>(module, "Constellation")
        .def(py::init<Array<Complex>, float>())
        .def(py::init<Array<Complex>, Array<float>, Array<int32_t>, float>());
    py::class_<Mapper>(module, "Mapper")
        .def(py::init<std::vector<std::shared_ptr<Constellation>>, Array<uint8_t>, Array<float>,
                      Size>())
        .def("map", &Mapper::map, py::arg(), py::arg().noconvert(), py::arg(), py::arg())
        .def("compute_llrs", &Mapper::compute_llrs);
}

}  // namespace bitload::phy
