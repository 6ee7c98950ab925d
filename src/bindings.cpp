// The Python bindings of the kernel. Every long call releases the GIL and polls for Ctrl-C.
// cvarctp_ros/_kernel.pyi declares the same names.
#include <pybind11/functional.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "bounds/relaxation_hierarchy.hpp"
#include "policy/extraction.hpp"
#include "problem/reduction.hpp"
#include "rollout/online_planner.hpp"
#include "rollout/policy_builder.hpp"

namespace py = pybind11;

namespace cvarctp {
namespace {

struct Kernel {
  Kernel(Problem the_problem, Belief the_belief, bool worst_is_possible, std::shared_ptr<Loss> loss)
      : problem(std::move(the_problem)),
        belief(std::move(the_belief)),
        graph(problem, belief, loss),
        search(graph, worst_is_possible),
        tie_break(search),
        builder(problem, belief, search.objective, graph.path_cache) {
    belief.attach(problem);
  }

  // Returns the search's policy at a shift, and whether it was truncated at `floor`. Returns
  // nothing if the policy is too large or the work limit is reached.
  std::optional<std::pair<StepList, bool>> extract(double shift, double floor, size_t steps,
                                                   double leaves, WorkLimit& limit) {
    Plans plans(problem, belief.coherent());
    Extraction extraction(graph, tie_break, plans, limit, floor);
    const Plan* root = extraction.from(graph.root(), just_above(shift));
    if (!root || limit.spent() || root->leaves > leaves) return std::nullopt;
    StepList list = plans.list(root);
    if (list.steps.size() > steps) return std::nullopt;
    return std::pair(std::move(list), extraction.cut);
  }

  Problem problem;
  Belief belief;
  Graph graph;
  Search search;
  TieBreak tie_break;
  PolicyBuilder builder;
};

WorkLimit polling_limit(double work, double seconds, std::function<bool()> poll) {
  return WorkLimit(work, seconds, [poll = std::move(poll)] {
    py::gil_scoped_acquire gil;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    return poll();
  });
}

}  // namespace
}  // namespace cvarctp

PYBIND11_MODULE(_kernel, module) {
  using namespace cvarctp;
  using Doubles = std::vector<double>;
  using Integers = std::vector<int>;
  const auto no_gil = py::call_guard<py::gil_scoped_release>();
  module.attr("ARRIVE") = kArrive;
  module.attr("GIVE_UP") = kGiveUp;
  module.attr("NONE") = kNone;
  module.attr("SEVERAL") = kSeveral;
  module.attr("FIRST_OUTCOME") = kFirstOutcome;

  py::class_<DeterministicNetwork>(module, "DeterministicNetwork")
      .def(py::init<std::vector<bool>, Integers, Integers, Doubles>())
      .def("paths_from", &DeterministicNetwork::paths_from, no_gil);
  py::class_<Link>(module, "Link").def(py::init<int, int, int, int, double>());
  py::class_<UncertainEdge>(module, "UncertainEdge").def(py::init<int, int, Doubles, Integers>());
  py::class_<Variable>(module, "Variable")
      .def(py::init<int, std::vector<std::pair<int, double>>, int,
                    std::vector<std::array<double, 2>>>());
  py::class_<Target>(module, "Target").def(py::init<int, double, double, Targets, bool>());
  py::class_<Task>(module, "Task")
      .def(py::init<int, int, int, double, int, int, std::vector<Target>>());
  py::class_<Loss, std::shared_ptr<Loss>>(module, "Loss").def(py::init(&make_loss));
  py::class_<Objective>(module, "Objective")
      .def(py::init<std::shared_ptr<Loss>, double, std::optional<double>>());
  py::class_<Problem>(module, "Problem")
      .def(py::init<int, Task, std::vector<Link>, std::vector<UncertainEdge>,
                    std::vector<Variable>>());
  py::class_<Belief>(module, "Belief")
      .def(py::init<Belief::Function>())
      .def(py::init([](const py::buffer& table, int outcomes, Doubles log_weights, double theta) {
        const py::buffer_info flat = table.request();
        const auto* first = static_cast<const double*>(flat.ptr);
        return Belief(Doubles(first, first + flat.size), outcomes, std::move(log_weights), theta);
      }));
  py::class_<WorkLimit>(module, "WorkLimit").def(py::init(&polling_limit));
  py::class_<StepList>(module, "StepList")
      .def_readonly("drives", &StepList::drives)
      .def_readonly("steps", &StepList::steps)
      .def_readonly("leaves", &StepList::leaves)
      .def_property_readonly("count", [](const StepList& l) { return l.steps.size(); });

  module.def("drawn", [](const Doubles& p, uint64_t world, int u) { return drawn(p, ~world, u); });
  module.def("window_holds", &RelaxationHierarchy::holds_for);
  py::class_<RelaxationHierarchy>(module, "RelaxationHierarchy")
      .def(py::init<Problem, Belief, Objective>())
      .def("improve", &RelaxationHierarchy::improve, no_gil)
      .def_property_readonly("bound", &RelaxationHierarchy::bound);
  py::class_<Move>(module, "Move")
      .def_readonly("links", &Move::links)
      .def_readonly("variable", &Move::variable);
  py::class_<OnlinePlanner>(module, "OnlinePlanner")
      .def(py::init<Problem, Belief, Objective>())
      .def("learn", &OnlinePlanner::learn, no_gil)
      .def("move", &OnlinePlanner::move, no_gil)
      .def("drives", &OnlinePlanner::drives, no_gil)
      .def_property_readonly("has_heuristic", &OnlinePlanner::has_heuristic)
      .def_property_readonly("races", &OnlinePlanner::races)
      .def_property_readonly("can_move", &OnlinePlanner::can_move)
      .def_property_readonly("shift", &OnlinePlanner::shift);

  py::class_<Kernel>(module, "Kernel")
      .def(py::init<Problem, Belief, bool, std::shared_ptr<Loss>>())
      .def("aim_at",
           [](Kernel& k, const Objective& objective, size_t memory) {
             k.search.memory_limit = memory;
             k.search.aim_at(objective);
           })
      .def(
          "run", [](Kernel& k, WorkLimit& a) { return k.search.run(a); }, no_gil)
      .def(
          "raise_root_bound",
          [](Kernel& k, double floor, WorkLimit& a) { k.graph.raise_root_bound(floor, a); }, no_gil)
      .def(
          "best_shift", [](Kernel& k, WorkLimit& a) { return k.tie_break.best_shift(a); }, no_gil)
      .def(
          "settle", [](Kernel& k, double s, WorkLimit& a) { return k.tie_break.settle(s, a); },
          no_gil)
      .def("extract", &Kernel::extract, no_gil)
      .def(
          "build_rollout_policy",
          [](Kernel& k, int drives, size_t steps, double leaves, bool stands_alone, WorkLimit& a) {
            return k.builder.grow(drives, steps, leaves, stands_alone, a);
          },
          no_gil)
      .def("bounds",
           [](Kernel& k) {
             const Range range = k.search.bounds();
             return std::pair(range.lower, range.upper);
           })
      .def("upper_line",
           [](Kernel& k) {
             const Curve upper = k.graph.root().upper.curve();
             const double shift = k.search.objective.query.least(upper).x;
             return std::pair(shift, upper.at(shift));
           })
      .def_property_readonly("expansions", [](Kernel& k) { return k.graph.expansions; })
      .def_property_readonly("out_of_memory", [](Kernel& k) { return k.search.out_of_memory; });
}
