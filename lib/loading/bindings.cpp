// bitload._kernels.loading: checks sizes, makes the results and releases the GIL.
// python/bitload/_kernels/loading.pyi says what each function does.
#include <pybind11/stl.h>

#include <algorithm>
#include <optional>

#include "arrays.hpp"
#include "loading/finish.h"
#include "loading/greedy.h"
#include "loading/knapsack.h"
#include "loading/passes.h"

namespace bitload::loading {
namespace {

using Doubles = Array<double>;
using Bytes = Array<std::uint8_t>;
using CurveTable = std::tuple<Doubles, double, double>;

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

Table with_sizes(Table table, const Bytes& sizes) {
    require(sizes.size() == table.levels, "sizes needs one entry per column");
    table.sizes = sizes.data();
    require(table.levels > 0 && table.sizes[0] == 0, "sizes must start at 0");
    for (int k = 1; k < table.levels; ++k)
        require(table.sizes[k - 1] < table.sizes[k] && table.sizes[k] < max_levels,
                "sizes must rise, to at most 15");
    return table;
}

Table as_table(const Doubles& cost, const Bytes& sizes) {
    return with_sizes(as_table(cost), sizes);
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

Curves as_curves(const CurveTable& curves) {
    const auto& [log_ber, start_db, step_db] = curves;
    const Table table = as_table(log_ber);
    require(table.carriers >= 4, "a curve needs at least four points");
    return {table.cost, table.carriers, table.levels, start_db, step_db};
}

// Runs `kernel(levels)` on a new vector of levels; returns the vector and the kernel's tally.
template <class Kernel>
py::tuple tallied(const Table& table, Kernel kernel) {
    Bytes result(table.carriers);
    Level* levels = result.mutable_data();
    Tally tally;
    {
        Unlocked unlocked(table.carriers);
        tally = kernel(levels);
    }
    return py::make_tuple(result, tally.sum, tally.count);
}

std::optional<Doubles> py_costs(const Doubles& snr, const Doubles& thresholds,
                                const Bytes& sizes, double margin,
                                const std::optional<Doubles>& max_bits,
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

Doubles py_error_rates(const CurveTable& curve_table, const Doubles& snr, const Bytes& sizes,
                       const std::optional<Doubles>& max_bits) {
    const Curves curves = as_curves(curve_table);
    require(sizes.size() == curves.levels, "sizes needs one entry per column");
    const std::size_t carriers = snr.size();
    const PerCarrier most_bits = cap(max_bits, carriers);
    Doubles result({Size(carriers), curves.levels});
    double* out = result.mutable_data();
    Unlocked unlocked(carriers);
    error_rates(curves, snr.data(), carriers, sizes.data(), most_bits, out);
    return result;
}

Bytes py_largest_within(const Doubles& values, const Doubles& limits) {
    const Table table = as_table(values);
    const PerCarrier limit = per_carrier(limits, table.carriers);
    Bytes result(table.carriers);
    Level* levels = result.mutable_data();
    Unlocked unlocked(table.carriers);
    largest_within(table, limit, levels);
    return result;
}

Bytes py_top_levels(const Doubles& values) {
    const Table table = as_table(values);
    Bytes result(table.carriers);
    Level* levels = result.mutable_data();
    Unlocked unlocked(table.carriers);
    top_levels(table, levels);
    return result;
}

py::tuple py_flood(const Doubles& cost, const Doubles& marks, const Doubles& qualities,
                   double water) {
    const Table table = as_table(cost);
    require(marks.size() == table.levels, "marks needs one entry per column");
    const PerCarrier quality = per_carrier(qualities, table.carriers);
    return tallied(table,
                   [&](Level* out) { return flood(table, marks.data(), quality, water, out); });
}

std::pair<double, std::int64_t> py_volume(const Doubles& floor, const Doubles& depths,
                                          double water) {
    const std::size_t carriers = floor.size();
    const PerCarrier depth = per_carrier(depths, carriers);
    Unlocked unlocked(carriers);
    const Tally tally = volume(floor.data(), depth, carriers, water);
    return {tally.sum, tally.count};
}

py::tuple py_under_ceiling(const Doubles& rates, const Bytes& sizes, const Bytes& lows,
                           const Bytes& highs, double ceiling, double target) {
    const Table table = as_table(rates, sizes);
    const Level *low = as_levels(lows, table), *high = as_levels(highs, table);
    return tallied(
        table, [&](Level* out) { return under_ceiling(table, low, high, ceiling, target, out); });
}

double py_first_over(const Doubles& values, double limit) {
    const std::size_t count = values.size();
    Unlocked unlocked(count);
    return first_over(values.data(), count, limit);
}

Doubles py_pick(const Doubles& values, const Bytes& levels) {
    const Table table = as_table(values);
    const Level* level = as_levels(levels, table);
    Doubles result(table.carriers);
    double* out = result.mutable_data();
    Unlocked unlocked(table.carriers);
    for (std::size_t i = 0; i < table.carriers; ++i) out[i] = table.row(i)[level[i]];
    return result;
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

py::tuple py_greedy(const Doubles& cost, const Bytes& sizes, const std::optional<Bytes>& start,
                    double budget, Order order, std::optional<std::int64_t> rate, bool retire,
                    bool once) {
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
        done = climb(table, {order, budget, stop, retire, once, false}, levels);
    }
    return py::make_tuple(result, done.steps, done.spent);
}

py::tuple py_knapsack(const Doubles& cost, const Bytes& sizes, double budget,
                      std::optional<std::int64_t> rate) {
    const Table table = as_table(cost, sizes);
    Bytes result(table.carriers);
    Level* levels = result.mutable_data();
    std::int64_t steps;
    {
        Unlocked unlocked(table.carriers);
        steps = rate ? least_cost(table, *rate, levels) : most_bits(table, budget, levels);
    }
    return py::make_tuple(result, steps);
}

py::tuple py_finish(const Doubles& powers, const Bytes& sizes, const Bytes& levels, double budget,
                    const std::optional<Doubles>& max_power, bool spread, const Doubles& snr,
                    const std::optional<CurveTable>& curve_table) {
    const bool by_level = powers.ndim() != 1;
    const Table bare{nullptr, nullptr, std::size_t(powers.size()), int(sizes.size())};
    const Table table = with_sizes(by_level ? as_table(powers) : bare, sizes);
    const std::size_t carriers = table.carriers;
    const Level* level = as_levels(levels, table);
    const PerCarrier mask = cap(max_power, carriers);
    const PerCarrier gains = per_carrier(snr, carriers);
    const Curves curves = curve_table ? as_curves(*curve_table) : Curves{};
    require(!curve_table || curves.levels == table.levels, "curves needs one column per level");
    Bytes bits_array(carriers);
    Doubles power_array(carriers), gain_array(carriers);
    std::uint8_t* bits = bits_array.mutable_data();
    double *power = power_array.mutable_data(), *gain = gain_array.mutable_data();
    const PowerRules rules{by_level ? nullptr : powers.data(), budget, mask, spread};
    Totals totals;
    double errors = 0;
    {
        Unlocked unlocked(carriers);
        totals = write_table(table, level, rules, bits, power, gain);
        if (curve_table) errors = count_errors(table, level, curves, gains, power);
    }
    bits_array.make_read_only(), power_array.make_read_only(), gain_array.make_read_only();
    return py::make_tuple(bits_array, power_array, gain_array, totals.bits, totals.power,
                          totals.bits ? errors / totals.bits : 0.0);
}

}  // namespace
}  // namespace bitload::loading

namespace bitload {

void bind_loading(py::module_ module) {
    using namespace loading;
    py::enum_<Order>(module, "Order")
        .value("EXTRA_COST", Order::extra_cost)
        .value("COST_PER_BIT", Order::cost_per_bit)
        .value("NEXT_COST", Order::next_cost);
    module.def("costs", py_costs);
    module.def("error_rates", py_error_rates);
    module.def("largest_within", py_largest_within);
    module.def("flood", py_flood);
    module.def("volume", py_volume);
    module.def("top_levels", py_top_levels);
    module.def("under_ceiling", py_under_ceiling);
    module.def("first_over", py_first_over);
    module.def("pick", py_pick);
    module.def("hull", py_hull);
    module.def("greedy", py_greedy, py::arg("cost"), py::arg("sizes"), py::arg("start"),
               py::arg("budget"), py::arg("order"), py::arg("rate") = py::none(),
               py::arg("retire") = false, py::arg("once") = false);
    module.def("knapsack", py_knapsack);
    module.def("finish", py_finish);
}

}  // namespace bitload
