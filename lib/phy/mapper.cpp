// Bits to points and points to LLRs, with a constellation and a gain for each carrier.
#include <pybind11/stl.h>

#include <cmath>
#include <cstring>
#include <memory>
#include <numeric>
#include <vector>

#include "basics.hpp"

namespace bitload::phy {
namespace {

// A Gray-coded rectangle, whose LLRs have a closed form; or any shape, with a table of them.
struct Constellation {
    std::vector<Complex> points;
    int bits = 0;
    float unit;  // half of the distance between neighbours in a rectangle, or a cell's side

    // The table: in each square cell, a bit's LLR is a plane over I and Q.
    std::vector<Floats> planes;   // [set][group of four bits][I, Q, 1]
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
        groups = (bits + 3) / 4;
        cells.assign(sets.data(), sets.data() + sets.size());
        planes.resize(coefficients.shape(0) * groups * 3);
        const float* next = coefficients.data();
        for (Size set = 0; set < coefficients.shape(0); ++set)
            for (int bit = 0; bit < bits; ++bit)
                for (int term = 0; term < 3; ++term)
                    planes[(set * groups + bit / 4) * 3 + term][bit % 4] = *next++;
    }

    bool is_rectangle() const { return planes.empty(); }
    int in_phase_bits() const { return (bits + 1) / 2; }
};

// A symbol's LLRs are first worked out in "lanes", in the order that suits vectors:
// [depth of the bit on its axis][carrier][I, Q] for rectangles, and then the tabled carriers.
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
            if (shape->is_rectangle()) depth_ = std::max(depth_, shape->in_phase_bits());
        }
        for (auto* axes : {&per_unit_, &squared_unit_, &half_levels_}) axes->resize(2 * width_);
        lane_count_ = 2 * width_ * depth_;
        std::vector<int32_t> lane_of_slot;
        for (int column = 0; column < width_; ++column) {
            const Constellation* shape = shape_of_size[sizes.data()[column]];
            require(shape || !sizes.data()[column], "a constellation is missing");
            if (shape) add_carrier({shape, column, gain.data()[column]}, lane_of_slot);
        }
        interleave(lane_of_slot, stride);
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
            for (Size symbol = 0; symbol < symbols; ++symbol)
                map_symbol(in + symbol * slots, out + row_of[symbol] * stride, column_of);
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
            std::vector<float> lanes(lane_count_), place(2 * width_), scale(2 * width_);
            for (Size n = 0; n < symbols; ++n, in += width_, weight += width_, out += slots) {
                rectangle_llrs(in, weight, place.data(), scale.data(), lanes.data());
                tabled_llrs(in, weight, lanes.data() + 2 * width_ * depth_);
                deinterleave(lanes.data(), out);
            }
        });
        return result;
    }

  private:
    struct Carrier {
        const Constellation* shape;
        int column;
        float gain;
    };

    // A carrier with all that looking up its LLRs takes, side by side.
    struct Tabled {
        const Floats* planes;
        const uint16_t* cells;
        int column, groups, side;
        float gain, per_cell, middle, last;
    };

    void add_carrier(const Carrier& carrier, std::vector<int32_t>& lane_of_slot) {
        const Constellation& shape = *carrier.shape;
        carriers_.push_back(carrier);
        if (!shape.is_rectangle()) {
            tabled_.push_back({shape.planes.data(), shape.cells.data(), carrier.column,
                               shape.groups, shape.side, carrier.gain,
                               1 / (carrier.gain * shape.unit), shape.side / 2.0f,
                               shape.side - 1.0f});
            for (int bit = 0; bit < shape.bits; ++bit) lane_of_slot.push_back(lane_count_ + bit);
            lane_count_ += 4 * shape.groups;
            return;
        }
        const float unit = carrier.gain * shape.unit;
        Size axis = 2 * carrier.column;
        for (const int bits : {shape.in_phase_bits(), shape.bits / 2}) {
            per_unit_[axis] = 1 / unit;
            squared_unit_[axis] = unit * unit;
            half_levels_[axis] = (1 << bits) / 2;
            for (int bit = 0; bit < bits; ++bit) lane_of_slot.push_back(2 * width_ * bit + axis);
            ++axis;
        }
    }

    void interleave(const std::vector<int32_t>& lane_of_slot, Size stride) {
        const Size slots = lane_of_slot.size();
        require(slots > 0, "the table has no bits");
        require(stride > 0 && stride <= slots && std::gcd(stride, slots) == 1,
                "the stride must reach every slot");
        bit_in_slot_.resize(slots);
        lane_of_bit_.resize(slots);
        for (Size bit = 0, slot = 0; bit < slots; ++bit) {
            bit_in_slot_[slot] = bit;
            lane_of_bit_[bit] = lane_of_slot[slot];
            slot += slot + stride < slots ? stride : stride - slots;
        }
    }

    void map_symbol(const uint8_t* bits, Complex* row, const int32_t* column_of) const {
        const int32_t* source = bit_in_slot_.data();
        for (const Carrier& carrier : carriers_) {
            unsigned label = 0;
            for (int left = carrier.shape->bits; left; --left)
                label = 2 * label + (bits[*source++] & 1);
            row[column_of[carrier.column]] = carrier.shape->points[label] * carrier.gain;
        }
    }

    // With levels at the odd numbers, an axis's first bit has the max-log LLR 4(k + 1)(|x| - k),
    // where 2k + 1 is the level nearest |x|. Folding the axis in half makes the next bit the first.
    void rectangle_llrs(const Complex* points, const float* snr, float* __restrict place,
                        float* __restrict scale, float* __restrict lanes) const {
        const Size axes = 2 * width_;
        const float* values = reinterpret_cast<const float*>(points);
        const float *per_unit = per_unit_.data(), *half_levels = half_levels_.data();
        const float* squared_unit = squared_unit_.data();
        for (Size k = 0; k < width_; ++k) scale[2 * k] = scale[2 * k + 1] = 4 * snr[k];
        for (Size n = 0; n < axes; ++n) {
            place[n] = values[n] * per_unit[n];
            scale[n] *= squared_unit[n];
        }
        float fold = 1;
        for (int depth = 0; depth < depth_; ++depth, fold /= 2, lanes += axes)
            for (Size n = 0; n < axes; ++n) {
                const float half = half_levels[n] * fold, size = std::fabs(place[n]);
                const float k = int32_t(limit(size / 2, 0, half - 1));
                lanes[n] = std::copysign((k + 1) * (size - k) * scale[n], place[n]);
                place[n] = half - size;
            }
    }

    void tabled_llrs(const Complex* points, const float* snr, float* __restrict lanes) const {
        for (const Tabled& carrier : tabled_) {
            const float re = points[carrier.column].real(), im = points[carrier.column].imag();
            const int x = limit(re * carrier.per_cell + carrier.middle, 0, carrier.last);
            const int y = limit(im * carrier.per_cell + carrier.middle, 0, carrier.last);
            const int groups = carrier.groups;
            const Floats* plane = carrier.planes + carrier.cells[y * carrier.side + x] * groups * 3;
            const float weight = snr[carrier.column] * carrier.gain;
            const float a = re * weight, b = im * weight, c = carrier.gain * weight;
            for (int group = 0; group < groups; ++group, plane += 3, lanes += 4) {
                const Floats llrs = plane[0] * a + plane[1] * b + plane[2] * c;
                std::memcpy(lanes, &llrs, sizeof llrs);
            }
        }
    }

    void deinterleave(const float* lanes, float* __restrict out) const {
#pragma GCC unroll 8
        for (const int32_t lane : lane_of_bit_) *out++ = lanes[lane];
    }

    std::vector<std::shared_ptr<Constellation>> shapes_;
    Size width_, lane_count_;
    int depth_ = 0;  // the most bits on any rectangle's axis
    std::vector<Carrier> carriers_;
    std::vector<Tabled> tabled_;
    std::vector<float> per_unit_, squared_unit_, half_levels_;  // [carrier][I, Q]
    std::vector<int32_t> bit_in_slot_, lane_of_bit_;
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
