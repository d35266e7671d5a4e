// Bits to points and points to soft bits, with a constellation and a gain for each carrier.
#include <pybind11/stl.h>

#include <cmath>
#include <memory>
#include <numeric>
#include <vector>

#include "unlocked.hpp"

namespace bitload::phy {
namespace {

// Soft bits are worked out four at a time.
using Ints = int32_t __attribute__((vector_size(16)));

struct Planes {
    Floats per_re = {}, per_im = {}, offset = {};
};

struct Constellation {
    std::vector<Complex> points;
    std::vector<Planes> planes;   // [set][group of four bits]
    std::vector<uint16_t> cells;  // [row][column]: cells share sets, so that these stay in cache
    int bits, groups, rows, columns;
    float cell;

    Constellation(Array<Complex> given, Array<float> coefficients, Array<int32_t> sets, float cell)
        : cell(cell) {
        require(coefficients.ndim() == 3 && coefficients.shape(2) == 3 && coefficients.size() &&
                    coefficients.shape(0) <= 1 << 16 && coefficients.shape(1) < 16,
                "planes must be [set, bit, 3]");
        require(sets.ndim() == 2 && sets.size() && sets.size() < 1 << 24,
                "cells must be [row, column]");
        rows = sets.shape(0), columns = sets.shape(1);
        bits = coefficients.shape(1), groups = (bits + 3) / 4;
        require(given.size() == 1 << bits, "there must be a point for every label");
        require_indices(sets, coefficients.shape(0), "a cell has no planes");
        points.assign(given.data(), given.data() + given.size());
        cells.assign(sets.data(), sets.data() + sets.size());
        planes.resize(coefficients.shape(0) * groups);
        const float* next = coefficients.data();
        for (Size set = 0; set < coefficients.shape(0); ++set)
            for (int bit = 0; bit < bits; ++bit, next += 3) {
                Planes& group = planes[set * groups + bit / 4];
                group.per_re[bit % 4] = next[0];
                group.per_im[bit % 4] = next[1];
                group.offset[bit % 4] = next[2];
            }
    }

    // Whether the soft bits are just multiples of I and then Q, as for BPSK and QPSK.
    bool is_plain() const {
        const Planes& only = planes[0];
        return planes.size() == 1 && bits <= 2 && !only.per_im[0] && !only.per_re[1] &&
               !only.offset[0] && !only.offset[1];
    }
};

// Rounds outwards, so that a decision is not lost for being weak.
inline Ints quantise(Floats x) {
    const Floats most = Floats{} + 127, nearly_one = Floats{} + 0.999f;
    x = x > -most ? x : -most;
    x = x < most ? x : most;
    const Ints outwards = (Ints(x) & INT32_MIN) | Ints(nearly_one);
    return __builtin_convertvector(x + Floats(outwards), Ints);
}

inline int32_t quantise(float x) {
    x = limit(x, -127, 127);
    return x + std::copysign(0.999f, x);
}

class Mapper {
  public:
    Mapper(std::vector<std::shared_ptr<Constellation>> shapes, Array<uint8_t> sizes,
           Array<float> gain, Size stride)
        : shapes_(std::move(shapes)), width_(sizes.size()) {
        require(gain.size() == width_, "there must be a gain for every carrier");
        gain_.assign(gain.data(), gain.data() + width_);
        const Constellation* shape_of_size[256] = {};
        for (const auto& shape : shapes_) {
            require(bool(shape), "a constellation is missing");
            shape_of_size[shape->bits] = shape.get();
            is_plain_ &= shape->is_plain();
        }
        std::vector<int32_t> lane_of_slot;
        lane_of_slot.reserve(16 * width_), groups_.reserve(4 * width_), carriers_.reserve(width_);
        for (auto* row : {&cells_per_unit_, &columns_, &rows_, &slopes_}) row->reserve(2 * width_);
        for (int column = 0; column < width_; ++column) {
            const Constellation* shape = shape_of_size[sizes.data()[column]];
            require(shape || !sizes.data()[column], "a constellation is missing");
            cells_per_unit_.push_back(shape ? 1 / (gain_[column] * shape->cell) : 0);
            columns_.push_back(shape ? shape->columns : 1);
            rows_.push_back(shape ? shape->rows : 1);
            const Planes first = shape ? shape->planes[0] : Planes();
            slopes_.insert(slopes_.end(), {first.per_re[0], first.per_im[1]});
            if (!shape) continue;
            carriers_.push_back({shape->points.data(), column, shape->bits});
            for (int bit = 0; bit < shape->bits; ++bit)
                lane_of_slot.push_back((is_plain_ ? 2 * column : 4 * groups_.size()) + bit);
            for (int group = 0; group < shape->groups; ++group)
                groups_.push_back({&shape->planes[group], &shape->cells[0], column, shape->groups});
        }
        const Size slots = lane_of_slot.size();
        require(slots > 0, "the table has no bits");
        require(stride > 0 && stride <= slots && std::gcd(stride, slots) == 1,
                "the stride must reach every slot");
        bit_in_slot_.resize(slots), lane_of_bit_.resize(slots);
        for (Size bit = 0, slot = 0; bit < slots; ++bit) {
            bit_in_slot_[slot] = bit, lane_of_bit_[bit] = lane_of_slot[slot];
            slot += slot + stride < slots ? stride : stride - slots;
        }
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

    float median_confidence(Array<float> snr) const {
        require(snr.size() >= width_, "give an SNR for every carrier");
        std::vector<float> confidence;
        confidence.reserve(carriers_.size());
        for (const Carrier& carrier : carriers_) {
            // The squared spacing of a square constellation, and near enough for the others.
            const float gain = gain_[carrier.column], spacing = 6.0f / ((1 << carrier.bits) - 1);
            const float power = snr.data()[carrier.column] * gain * gain;
            confidence.push_back(limit(power * spacing, 0, 1e30f));
        }
        const auto middle = confidence.begin() + confidence.size() / 2;
        std::nth_element(confidence.begin(), middle, confidence.end());
        return *middle;
    }

    Array<int8_t> demap(Array<Complex> points, Array<float> snr, float scale) const {
        require(points.ndim() == 2 && points.shape(1) == width_ && snr.size() == points.size(),
                "points and snr must be [symbol, carrier]");
        const Size slots = bit_in_slot_.size(), symbols = points.shape(0);
        Array<int8_t> result(symbols * slots);
        const Complex* in = points.data();
        const float* weight = snr.data();
        int8_t* out = result.mutable_data();
        unlocked(symbols * slots, [&] {
            std::vector<int32_t> cells(width_);
            std::vector<float> terms(3 * width_);
            std::vector<Ints> soft(std::max<Size>(groups_.size(), width_));
            int32_t* lanes = reinterpret_cast<int32_t*>(soft.data());
            for (Size n = 0; n < symbols; ++n) {
                if (is_plain_) {
                    judge_plainly(in + n * width_, weight + n * width_, scale, lanes);
                } else {
                    locate(in + n * width_, weight + n * width_, scale, cells.data(), terms.data());
                    judge(cells.data(), terms.data(), soft.data());
                }
                deinterleave(lanes, out + n * slots);
            }
        });
        return result;
    }

  private:
    struct Carrier {
        const Complex* points;
        int column, bits;
    };

    // Up to four bits of one carrier.
    struct Group {
        const Planes* planes;
        const uint16_t* sets;
        int column, planes_per_set;
    };

    void map_symbol(const uint8_t* bits, Complex* row, const int32_t* column_of) const {
        const int32_t* source = bit_in_slot_.data();
        for (const Carrier& carrier : carriers_) {
            unsigned label = 0;
            for (int left = carrier.bits; left; --left) label = 2 * label + (bits[*source++] & 1);
            row[column_of[carrier.column]] = carrier.points[label] * gain_[carrier.column];
        }
    }

    // Each point's cell, and the three terms that its planes are to be multiplied by.
    void locate(const Complex* points, const float* snr, float scale, int32_t* __restrict cells,
                float* __restrict terms) const {
        const float *gain = gain_.data(), *per_unit = cells_per_unit_.data();
        const float *columns = columns_.data(), *rows = rows_.data();
        const Size width = width_;
        for (Size k = 0; k < width; ++k) {
            const float re = points[k].real(), im = points[k].imag();
            const int x = limit(re * per_unit[k] + 0.5f * columns[k], 0, columns[k] - 1);
            const int y = limit(im * per_unit[k] + 0.5f * rows[k], 0, rows[k] - 1);
            const float weight = snr[k] * scale * gain[k];
            cells[k] = y * int(columns[k]) + x;
            terms[k] = weight * re, terms[width + k] = weight * im;
            terms[2 * width + k] = weight * gain[k];
        }
    }

    void judge(const int32_t* cells, const float* terms, Ints* __restrict soft) const {
        const float *re = terms, *im = terms + width_, *one = terms + 2 * width_;
        for (const Group& group : groups_) {
            const int k = group.column;
            const Planes& planes = group.planes[group.sets[cells[k]] * group.planes_per_set];
            *soft++ = quantise(planes.per_re * re[k] + planes.per_im * im[k] +
                               planes.offset * one[k]);
        }
    }

    // The same soft bits with no cells to look up, so that many carriers fit in a vector.
    void judge_plainly(const Complex* points, const float* snr, float scale,
                       int32_t* __restrict soft) const {
        const float *gain = gain_.data(), *slopes = slopes_.data();
        for (Size k = 0, width = width_; k < width; ++k) {
            const float weight = snr[k] * scale * gain[k];
            soft[2 * k] = quantise(slopes[2 * k] * (weight * points[k].real()));
            soft[2 * k + 1] = quantise(slopes[2 * k + 1] * (weight * points[k].imag()));
        }
    }

    void deinterleave(const int32_t* lanes, int8_t* __restrict out) const {
#pragma GCC unroll 8
        for (const int32_t lane : lane_of_bit_) *out++ = lanes[lane];
    }

    std::vector<std::shared_ptr<Constellation>> shapes_;
    Size width_;
    bool is_plain_ = true;
    std::vector<float> gain_, cells_per_unit_, columns_, rows_, slopes_;
    std::vector<Carrier> carriers_;
    std::vector<Group> groups_;
    std::vector<int32_t> bit_in_slot_, lane_of_bit_;
};

}  // namespace

void bind_mapper(py::module_& module) {
    py::class_<Constellation, std::shared_ptr<Constellation>>(module, "Constellation")
        .def(py::init<Array<Complex>, Array<float>, Array<int32_t>, float>());
    py::class_<Mapper>(module, "Mapper")
        .def(py::init<std::vector<std::shared_ptr<Constellation>>, Array<uint8_t>, Array<float>,
                      Size>())
        .def("map", &Mapper::map, py::arg(), py::arg().noconvert(), py::arg(), py::arg())
        .def("median_confidence", &Mapper::median_confidence)
        .def("demap", &Mapper::demap);
}

}  // namespace bitload::phy
