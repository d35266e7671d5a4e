// Inner loops of a quasi-cyclic LDPC code. Its graph, schedule and steps are in coding/ldpc/.
#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <utility>
#include <vector>

#include "arrays.hpp"
#include "ldpc_lanes.hpp"
#include "sign_bits.hpp"
#include "vectorised.hpp"

namespace bitload::coding {
namespace {

constexpr int kMaxDegree = 19;
constexpr int kMaxLifting = 384;
constexpr int kWidestLanes = 64;

// Each fills the widest lanes. GCC would build a constant in halves, and stall on loading it whole.
struct Arithmetic {
    int8_t corrections[kWidestLanes];  // the 16 entries, over and over
    int8_t largest_message[kWidestLanes];
    int8_t certain[kWidestLanes];
};

// One row of the base graph: `lifting` checks that share no bit.
struct Layer {
    int degree, lifting;
    const int8_t* from[kMaxDegree];  // each edge's posteriors, in the order of the checks
    int8_t* to[kMaxDegree];          // where the new ones go, twice in a row
    const int8_t* own_parity;        // bits that are in no other layer and need no update, or null
    int8_t* messages;
};

}  // namespace

namespace portable {
#define LANES_TARGET
#include "ldpc_layer.inc"
#undef LANES_TARGET
}  // namespace portable

#if defined(BITLOAD_AVX2)
namespace avx2 {
#define LANES_TARGET [[gnu::target("avx2")]]
#include "ldpc_layer.inc"
#undef LANES_TARGET
}  // namespace avx2

namespace avx512 {
#define LANES_TARGET [[gnu::target("avx512bw")]]
#include "ldpc_layer.inc"
#undef LANES_TARGET
}  // namespace avx512
#endif

namespace {

struct Loops {
    void (*update_layer)(const Layer&, const Arithmetic&);
    bool (*layer_holds)(const Layer&);
};

// All give the same bits. The widest lanes pay only where several vectors fill a layer.
Loops loops_for([[maybe_unused]] int lifting) {
#if defined(BITLOAD_AVX2)
    if (use_avx2 && lifting > 2 * avx512::kLanes && __builtin_cpu_supports("avx512bw"))
        return {avx512::update_layer, avx512::layer_holds};
    if (use_avx2) return {avx2::update_layer, avx2::layer_holds};
#endif
    return {portable::update_layer, portable::layer_holds};
}

constexpr int whole_lanes(int count) {
    return (count + kWidestLanes - 1) / kWidestLanes * kWidestLanes;
}

// The state of layered belief propagation on one codeblock.
//
// A column's posteriors are kept twice in a row, so that any rotation of them is one run of bytes.
// A layer writes them to a spare buffer in the rotation in which it read them.
class LdpcDecoder {
  public:
    LdpcDecoder(const Array<int8_t>& llr, const Array<int16_t>& edges, int core_columns,
                const Array<int8_t>& corrections, uint8_t largest_message)
        : lifting_(llr.shape(1)), columns_(std::max(core_columns, 0)), loops_(loops_for(lifting_)) {
        require(llr.ndim() == 2 && lifting_ >= 1 && lifting_ <= kMaxLifting,
                "llr must be [column, lifting size], with a lifting size of at most 384");
        require(core_columns >= 1 && core_columns <= llr.shape(0), "llr lacks a core column");
        require(corrections.size() == 16 && largest_message <= 127,
                "give 16 corrections, and messages of at most 127");
        for (int n = 0; n < kWidestLanes; ++n)
            arithmetic_.corrections[n] = corrections.data()[n % 16];
        std::fill_n(arithmetic_.largest_message, kWidestLanes, largest_message);
        std::fill_n(arithmetic_.certain, kWidestLanes, 127);
        read_edges(edges, llr.shape(0));
        lay_out(llr);
    }

    bool iterate(bool with_core) {
        int8_t* messages = messages_;
        for (const Row& row : rows_) {
            Layer layer = reading(row);
            layer.messages = std::exchange(messages, messages + row.degree * whole_lanes(lifting_));
            if (!with_core && !row.own_column) continue;
            for (int n = 0; n < row.degree; ++n) {
                Column& column = columns_[row.edges[n].column];
                std::swap(column.posteriors, spares_[n]);
                column.rotation = row.edges[n].shift;
                layer.to[n] = column.posteriors;
            }
            loops_.update_layer(layer, arithmetic_);
        }
        return core_checks_hold();
    }

    float mean_magnitude() const {
        int sum = 0;
        for (const Column& column : columns_)
            for (int n = 0; n < lifting_; ++n) sum += std::abs(column.posteriors[n]);
        return float(sum) / (columns_.size() * lifting_);
    }

    Array<int8_t> posteriors() const {
        Array<int8_t> result({Size(columns_.size()), lifting_});
        int8_t* out = result.mutable_data();
        for (const Column& column : columns_) out = std::copy_n(rotated(column, 0), lifting_, out);
        return result;
    }

    Array<uint8_t> decisions(Size length) const {
        const Array<int8_t> llr = posteriors();
        require(length >= 0 && length <= llr.size() / 8, "the core has fewer bits than that");
        Array<uint8_t> result(length);
        const auto* in = reinterpret_cast<const uint8_t*>(llr.data());
        uint8_t* out = result.mutable_data();
        for (Size byte = 0; byte < length; ++byte) out[byte] = sign_bits(in + 8 * byte);
        return result;
    }

  private:
    struct Edge {
        int16_t column, shift;
    };

    struct Row {
        Edge edges[kMaxDegree];
        int degree = 0;
        int own_column = 0;  // outside the core, or 0 for none
    };

    struct Column {
        int8_t* posteriors;
        int rotation;
    };

    void read_edges(const Array<int16_t>& edges, Size column_count) {
        require(edges.ndim() == 2 && edges.shape(1) == 3, "an edge is (row, column, shift)");
        const int16_t* edge = edges.data();
        rows_.reserve(column_count);
        for (Size n = 0; n < edges.shape(0); ++n, edge += 3) {
            if (n == 0 || edge[0] != edge[-3]) rows_.emplace_back();
            Row& row = rows_.back();
            const int16_t column = edge[1], shift = edge[2];
            require(column >= 0 && column < column_count && shift >= 0 && shift < lifting_ &&
                        row.degree < kMaxDegree,
                    "an edge is out of range");
            if (column < int(columns_.size()))
                row.edges[row.degree++] = {column, shift};
            else
                row.own_column = column;
        }
    }

    void lay_out(const Array<int8_t>& llr) {
        const Size buffer_bytes = 2 * whole_lanes(lifting_);
        const Size outer_bytes = llr.size() - columns_.size() * lifting_;
        Size bytes = (columns_.size() + kMaxDegree) * buffer_bytes + outer_bytes;
        for (const Row& row : rows_) bytes += row.degree * whole_lanes(lifting_);
        // Room to align the start, and for the last lanes to read past the end.
        memory_ = std::make_unique<int8_t[]>(bytes + 3 * kWidestLanes);
        int8_t* next = memory_.get() + -reinterpret_cast<uintptr_t>(memory_.get()) % kWidestLanes;

        const int8_t* in = llr.data();
        for (Column& column : columns_) {
            column = {next, 0};
            std::copy_n(in, lifting_, std::copy_n(in, lifting_, next));
            in += lifting_;
            next += buffer_bytes;
        }
        for (int8_t*& spare : spares_) spare = std::exchange(next, next + buffer_bytes);
        outer_ = next;
        std::copy_n(in, outer_bytes, next);
        messages_ = next + whole_lanes(outer_bytes);
    }

    bool core_checks_hold() const {
        return std::all_of(rows_.begin(), rows_.end(), [&](const Row& row) {
            return row.own_column || loops_.layer_holds(reading(row));
        });
    }

    const int8_t* rotated(const Column& column, int shift) const {
        const int start = shift - column.rotation;
        return column.posteriors + (start < 0 ? start + lifting_ : start);
    }

    Layer reading(const Row& row) const {
        Layer layer;
        layer.degree = row.degree;
        layer.lifting = lifting_;
        for (int n = 0; n < row.degree; ++n)
            layer.from[n] = rotated(columns_[row.edges[n].column], row.edges[n].shift);
        layer.own_parity =
            row.own_column ? outer_ + (row.own_column - columns_.size()) * lifting_ : nullptr;
        return layer;
    }

    const int lifting_;
    std::vector<Column> columns_;
    const Loops loops_;  // the messages' layout depends on them, so they are chosen once
    Arithmetic arithmetic_;
    std::vector<Row> rows_;
    std::unique_ptr<int8_t[]> memory_;
    int8_t* spares_[kMaxDegree];
    const int8_t* outer_;
    int8_t* messages_;
};

void xor_rotated(Array<uint8_t> codewords, const Array<int16_t>& steps) {
    require(codewords.ndim() == 3 && steps.ndim() == 2 && steps.shape(1) == 3,
            "give codewords[block, column, lifting size] and steps of (target, source, shift)");
    const Size columns = codewords.shape(1), lifting = codewords.shape(2);
    const int16_t *first = steps.data(), *last = first + steps.size();
    for (const int16_t* step = first; step < last; step += 3)
        require(std::min({step[0], step[1], step[2]}) >= 0 && step[0] != step[1] &&
                    std::max(step[0], step[1]) < columns && step[2] < lifting,
                "a step is out of range");
    uint8_t *start = codewords.mutable_data(), *end = start + codewords.size();
    vectorised([=] {
        for (uint8_t* codeword = start; codeword < end; codeword += columns * lifting) {
            for (const int16_t* step = first; step < last; step += 3) {
                uint8_t* __restrict target = codeword + step[0] * lifting;
                const uint8_t* __restrict source = codeword + step[1] * lifting;
                const Size shift = step[2], rest = lifting - shift;
                for (Size n = 0; n < rest; ++n) target[n] ^= source[shift + n];
                for (Size n = 0; n < shift; ++n) target[rest + n] ^= source[n];
            }
        }
    });
}

}  // namespace

void bind_ldpc(py::module_& module) {
    module.def("xor_rotated", xor_rotated, py::arg("codewords").noconvert(), py::arg("steps"));
    py::class_<LdpcDecoder>(module, "LdpcDecoder")
        .def(py::init<const Array<int8_t>&, const Array<int16_t>&, int, const Array<int8_t>&,
                      uint8_t>())
        .def("iterate", &LdpcDecoder::iterate)
        .def("mean_magnitude", &LdpcDecoder::mean_magnitude)
        .def("decisions", &LdpcDecoder::decisions)
        .def("posteriors", &LdpcDecoder::posteriors);
}

}  // namespace bitload::coding
