// Bits to points and points to soft bits, with a constellation and a gain for each carrier.
#include <pybind11/stl.h>

#include <cmath>
#include <cstring>
#include <memory>
#include <vector>

#include "arrays.hpp"

namespace bitload::phy {
namespace {

// Soft bits are worked out four at a time, which every processor has a vector for.
using Floats = float __attribute__((vector_size(16)));
using Ints = int32_t __attribute__((vector_size(16)));

struct Planes {
    Floats per_re = {}, per_im = {}, offset = {};
};

struct Constellation {
    std::vector<Complex> points;
    std::vector<Planes> planes;  // [row][column][group of four bits]
    int bits, groups, rows, columns;
    float cell;

    Constellation(Array<Complex> given, Array<float> coefficients, float cell) : cell(cell) {
        require(coefficients.ndim() == 4 && coefficients.shape(3) == 3 && coefficients.size() &&
                    coefficients.size() < 1 << 24,
                "planes must be [row, column, bit, 3]");
        rows = coefficients.shape(0), columns = coefficients.shape(1);
        bits = coefficients.shape(2), groups = (bits + 3) / 4;
        require(bits < 16 && given.size() == 1 << bits, "there must be a point for every label");
        points.assign(given.data(), given.data() + given.size());
        planes.resize(rows * columns * groups);
        const float* next = coefficients.data();
        for (int place = 0; place < rows * columns; ++place)
            for (int bit = 0; bit < bits; ++bit, next += 3) {
                Planes& group = planes[place * groups + bit / 4];
                group.per_re[bit % 4] = next[0];
                group.per_im[bit % 4] = next[1];
                group.offset[bit % 4] = next[2];
            }
    }
};

// Rounds outwards, so that no decision is lost however weak.
inline Ints quantise(Floats x) {
    const Floats most = Floats{} + 127;
    x += x > 0 ? Floats{} + 0.5f : Floats{} - 0.5f;
    x = x > -most ? x : -most;
    x = x < most ? x : most;
    const Ints rounded = __builtin_convertvector(x, Ints);
    return rounded ? rounded : -(x > 0.5f) + (x < -0.5f);
}

class Mapper {
  public:
    Mapper(std::vector<std::shared_ptr<Constellation>> shapes, Array<float> gain,
           Array<int32_t> slot_of_bit)
        : width_(shapes.size()) {
        require(gain.size() == width_, "there must be a gain for every carrier");
        int slots = 0;
        for (int column = 0; column < width_; ++column)
            if (const auto& shape = shapes[column]) {
                const float amplitude = gain.data()[column];
                carriers_.push_back({shape, column, slots, amplitude, 1 / (amplitude * shape->cell)});
                slots += shape->bits;
            }
        require(slots > 0 && slot_of_bit.size() == slots, "there must be a slot for every bit");
        require_indices(slot_of_bit, slots, "a slot lies outside the symbol");
        slot_of_bit_.assign(slot_of_bit.data(), slot_of_bit.data() + slots);
        bit_in_slot_.resize(slots);
        for (int bit = 0; bit < slots; ++bit) bit_in_slot_[slot_of_bit_[bit]] = bit;
    }

    void map(Array<uint8_t> bits, Array<Complex> grid, Array<int32_t> rows,
             Array<int32_t> columns) const {
        const Size slots = slot_of_bit_.size(), symbols = rows.size();
        require(grid.ndim() == 2 && columns.size() == width_, "the grid does not fit the table");
        require(bits.size() == symbols * slots, "the bits must fill whole symbols");
        require_indices(rows, grid.shape(0), "a row lies outside the grid");
        require_indices(columns, grid.shape(1), "a column lies outside the grid");
        const Size stride = grid.shape(1);
        const uint8_t* in = bits.data();
        Complex* out = grid.mutable_data();
        const int32_t *row_of = rows.data(), *column_of = columns.data();
        py::gil_scoped_release unlocked;
        for (Size symbol = 0; symbol < symbols; ++symbol, in += slots) {
            Complex* row = out + row_of[symbol] * stride;
            const int32_t* source = bit_in_slot_.data();
            for (const Carrier& carrier : carriers_) {
                unsigned label = 0;
                for (int left = carrier.shape->bits; left; --left)
                    label = 2 * label + (in[*source++] & 1);
                row[column_of[carrier.column]] = carrier.shape->points[label] * carrier.gain;
            }
        }
    }

    Array<int8_t> demap(Array<Complex> points, Array<float> snr, float scale) const {
        require(points.ndim() == 2 && points.shape(1) == width_ && snr.size() == points.size(),
                "points and snr must be [symbol, carrier]");
        const Size slots = slot_of_bit_.size(), symbols = points.shape(0);
        Array<int8_t> result(symbols * slots);
        const Complex* in = points.data();
        const float* weight = snr.data();
        int8_t* out = result.mutable_data();
        {
            py::gil_scoped_release unlocked;
            std::vector<int32_t> by_slot(slots + 3);  // the last group of four may run over
            int32_t* soft = by_slot.data();
            const int32_t* slot = slot_of_bit_.data();
            for (Size symbol = 0; symbol < symbols; ++symbol) {
                for (const Carrier& carrier : carriers_)
                    carrier.judge(in[carrier.column], weight[carrier.column] * scale, soft);
                for (Size bit = 0; bit < slots; ++bit) out[bit] = soft[slot[bit]];
                in += width_, weight += width_, out += slots;
            }
        }
        return result;
    }

  private:
    struct Carrier {
        std::shared_ptr<const Constellation> shape;
        int column, first_slot;
        float gain, cells_per_unit;

        void judge(Complex point, float weight, int32_t* soft) const {
            const Constellation& c = *shape;
            const int x = limit(point.real() * cells_per_unit + 0.5f * c.columns, 0, c.columns - 1);
            const int y = limit(point.imag() * cells_per_unit + 0.5f * c.rows, 0, c.rows - 1);
            const int groups = c.groups;
            const Planes* planes = &c.planes[(y * c.columns + x) * groups];
            const float scale = weight * gain, offset = scale * gain;
            const float re = scale * point.real(), im = scale * point.imag();
            for (int group = 0; group < groups; ++group) {
                const Planes& p = planes[group];
                const Ints four = quantise(p.per_re * re + p.per_im * im + p.offset * offset);
                std::memcpy(soft + first_slot + 4 * group, &four, sizeof four);
            }
        }
    };

    Size width_;
    std::vector<Carrier> carriers_;
    std::vector<int32_t> slot_of_bit_, bit_in_slot_;
};

}  // namespace

void bind_mapper(py::module_& module) {
    py::class_<Constellation, std::shared_ptr<Constellation>>(module, "Constellation")
        .def(py::init<Array<Complex>, Array<float>, float>());
    py::class_<Mapper>(module, "Mapper")
        .def(py::init<std::vector<std::shared_ptr<Constellation>>, Array<float>, Array<int32_t>>())
        .def("map", &Mapper::map, py::arg(), py::arg().noconvert(), py::arg(), py::arg())
        .def("demap", &Mapper::demap);
}

}  // namespace bitload::phy
