// bitload._kernels.loading: checks sizes, makes the results and releases the GIL.
// python/bitload/_kernels/loading.pyi says what each function does.
#include <pybind11/stl.h>

#include <algorithm>
#include <optional>

#include "arrays.hpp"
#include "loading/costs.h"
#include "loading/greedy.h"
#include "loading/moves.h"

namespace bitload::loading {
namespace {

using Doubles = Array<double>;
using Bytes = Array<std::uint8_t>;

// Releases the GIL, unless the work is so brief that winning it back would take longer.
class Unlocked {
  public:
    explicit Unlocked(std::size_t carriers) {
        if (carriers > 128) release_.emplace();
    }

  private:
    std::optional<py::gil_scoped_release> release_;
};

Table as_table(const Doubles& cost) {
    require(cost.ndim() == 2 && cost.shape(1) >= 1 && cost.shape(1) <= max_levels,
            "a table needs one row per carrier and 1 to 16 columns");
    return {cost.data(), nullptr, std::size_t(cost.shape(0)), int(cost.shape(1))};
}

Table as_table(const Doubles& cost, const Bytes& sizes) {
    Table table = as_table(cost);
    require(sizes.size() == table.levels, "sizes needs one entry per column");
    table.sizes = sizes.data();
    require(table.levels > 0 && table.sizes[0] == 0, "sizes must start at 0");
    for (int k = 1; k < table.levels; ++k)
        require(table.sizes[k - 1] < table.sizes[k] && table.sizes[k] < max_levels,
                "sizes must rise, to at most 15");
    return table;
}

PerCarrier per_carrier(const Doubles& values, std::size_t carriers) {
    const std::size_t count = values.size();
    require(count == 1 || count == carriers, "expected one number, or one per carrier");
    return {values.data(), count != 1};
}

PerCarrier cap(const std::optional<Doubles>& values, std::size_t carriers) {
    return values ? per_carrier(*values, carriers) : PerCarrier{&barred, 0};
}

const Level* as_levels(const Bytes& levels, const Table& table) {
    require(std::size_t(levels.size()) == table.carriers, "levels needs one entry per carrier");
    const Level* data = levels.data();
    Level highest = 0;
    for (std::size_t i = 0; i < table.carriers; ++i) highest = std::max(highest, data[i]);
    require(highest < table.levels, "a level lies outside the table");
    return data;
}

std::optional<Doubles> py_costs(const Doubles& snr, const Doubles& thresholds, const Bytes& sizes,
                                double margin, const std::optional<Doubles>& max_bits,
                                const std::optional<Doubles>& max_power) {
    const Table needed = as_table(thresholds, sizes);
    const std::size_t carriers = snr.size();
    require(needed.carriers == 1 || needed.carriers == carriers,
            "thresholds needs one row, or one per carrier");
    const PerCarrier most_bits = cap(max_bits, carriers), most_power = cap(max_power, carriers);
    Doubles result({Size(carriers), needed.levels});
    double* out = result.mutable_data();
    bool valid;
    {
        Unlocked unlocked(carriers);
        valid = costs(needed, snr.data(), carriers, margin, most_bits, most_power, out);
    }
    return valid ? std::optional(result) : std::nullopt;
}

py::tuple py_tally(const Doubles& cost, const Bytes& sizes, const Bytes& levels) {
    const Table table = as_table(cost, sizes);
    Bytes bits(table.carriers);
    Doubles each(table.carriers);
    const Totals totals =
        tally(table, as_levels(levels, table), bits.mutable_data(), each.mutable_data());
    return py::make_tuple(bits, each, totals.bits, totals.cost);
}

Doubles py_hull(const Doubles& cost, const Bytes& sizes) {
    const Table table = as_table(cost, sizes);
    Doubles result({Size(table.carriers), table.levels});
    double* out = result.mutable_data();
    Unlocked unlocked(table.carriers);
    for (std::size_t i = 0; i < table.carriers; ++i) {
        const unsigned set = rungs(table, i, 0, true) | 1;
        for (int k = 0; k < table.levels; ++k) *out++ = set >> k & 1 ? table.row(i)[k] : barred;
    }
    return result;
}

struct Climbed : Climb {
    Bytes levels;
};

Climbed py_greedy(const Doubles& cost, const Bytes& sizes, const std::optional<Bytes>& start,
                  double budget, Order order, std::optional<std::int64_t> rate, bool retire,
                  bool once, bool on_hull) {
    const Table table = as_table(cost, sizes);
    Bytes result(table.carriers);
    Level* levels = result.mutable_data();
    if (start)
        std::copy_n(as_levels(*start, table), table.carriers, levels);
    else
        std::fill_n(levels, table.carriers, 0);
    const std::int64_t stop = rate.value_or(std::numeric_limits<std::int64_t>::max());
    Climb done;
    {
        Unlocked unlocked(table.carriers);
        done = climb(table, {order, budget, stop, retire, once, on_hull}, levels);
    }
    return {done, result};
}

struct Moves {
    std::vector<Move> list;
};

Moves py_cheapest_moves(const Doubles& cost, const Bytes& sizes, const Bytes& levels, double price,
                        double allowance, int keep) {
    const Table table = as_table(cost, sizes);
    const Level* from = as_levels(levels, table);
    require(keep >= 1 && keep <= 2 * max_levels, "keep must be from 1 to 32");
    Unlocked unlocked(table.carriers);
    return {cheapest_moves(table, from, price, allowance, keep)};
}

py::dict py_combine_moves(const Moves& moves, int largest, double allowance) {
    require(largest >= 0 && largest < max_levels, "largest must be from 0 to 15");
    const auto best = combine_moves(moves.list, largest, allowance);
    py::dict result;
    for (int gain = 1; gain <= largest; ++gain) {
        if (best[gain].penalty == barred) continue;
        py::dict new_levels;
        for (const Move& move : best[gain].moves) new_levels[py::int_(move.carrier)] = move.level;
        result[py::int_(gain)] = py::make_tuple(best[gain].penalty, new_levels);
    }
    return result;
}

}  // namespace
}  // namespace bitload::loading

namespace bitload {

void bind_loading(py::module_ module) {
    using namespace loading;
    py::class_<Moves>(module, "Moves").def("__len__", [](const Moves& m) { return m.list.size(); });
    py::enum_<Order>(module, "Order")
        .value("EXTRA_COST", Order::extra_cost)
        .value("COST_PER_BIT", Order::cost_per_bit)
        .value("NEXT_COST", Order::next_cost);
    py::class_<Climbed>(module, "Climb")
        .def_readonly("levels", &Climbed::levels)
        .def_readonly("steps", &Climbed::steps)
        .def_readonly("bits", &Climbed::bits)
        .def_readonly("spent", &Climbed::spent)
        .def_readonly("blocked", &Climbed::blocked)
        .def_readonly("last_key", &Climbed::last_key)
        .def_readonly("last_carrier", &Climbed::last_carrier)
        .def_readonly("last_from", &Climbed::last_from);
    module.def("costs", py_costs);
    module.def("tally", py_tally);
    module.def("hull", py_hull);
    module.def("greedy", py_greedy, py::arg("cost"), py::arg("sizes"), py::arg("start"),
               py::arg("budget"), py::arg("order"), py::arg("rate") = py::none(),
               py::arg("retire") = false, py::arg("once") = false, py::arg("on_hull") = false);
    module.def("cheapest_moves", py_cheapest_moves);
    module.def("combine_moves", py_combine_moves);
}

}  // namespace bitload
