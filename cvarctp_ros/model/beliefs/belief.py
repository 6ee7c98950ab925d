"""Beliefs: the probability ρ(variable, information) of each outcome, given the observations."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..aliases import alias, keyword_aliases
from ..edges import Edge, different_probabilities
from ..errors import BadProbabilities, BadValue, Place, TooLarge, UnknownEdge, suggestion
from ..outcomes import Information, Subject
from ..variables import Variable
from .logarithms import Floats as Floats
from .logarithms import Integers as Integers
from .logarithms import log, log_mixture, log_sum, log_sum_runs, mixture, tempered_log
from .logarithms import posterior as posterior

Seen = Sequence[tuple[Variable, int]]
"""Variables that have been observed, each with the index of its outcome."""

SUM_TOLERANCE = 1e-6


class Forecast(ABC):
    """A belief over a list of unobserved variables, for many histories at once.

    One row of `states` summarises a history. `variables` and `outcomes` have one index for each
    row.
    """

    start: NDArray[Any]
    """The state before any of the variables is observed, as a single row."""

    @abstractmethod
    def probabilities(self, states: NDArray[Any], variables: Integers) -> Floats:
        """Return a row of probabilities for each state, padded with zeros to the most outcomes."""

    chances = alias("probabilities")

    def log_probabilities(self, states: NDArray[Any], variables: Integers) -> Floats:
        """Return their logarithms, which are exact even where a probability is `TINY`."""
        return log(self.probabilities(states, variables))

    @abstractmethod
    def after(self, states: NDArray[Any], variables: Integers, outcomes: Integers) -> NDArray[Any]:
        """Return the states after each has observed an outcome whose probability is above 0."""

    @abstractmethod
    def joined(self, states: NDArray[Any], logs: Floats, firsts: Integers) -> NDArray[Any]:
        """Return one state for each run of histories that begins at one of `firsts`.

        `logs` holds the logarithm of each history's probability.
        """


class Belief(ABC):
    """A probabilistic model of the uncertain variables."""

    @property
    @abstractmethod
    def coherent(self) -> bool:
        """Whether it is one joint distribution, so that the order of observing does not matter."""

    @keyword_aliases(edges="unknowns", variables="unknowns")
    def check(self, unknowns: Sequence[Variable | Edge]) -> None:
        """Check that the belief gives probabilities for exactly these variables.

        Args:
            unknowns: Variables, as in `Network.variables`, or uncertain edges. Also accepted as
                `variables` or `edges`.

        Raises:
            BadProbabilities: A variable has no probabilities, or twins have different ones.
            UnknownEdge: The belief has probabilities for something else.
        """
        self._check([_as_variable(each) for each in unknowns])

    @keyword_aliases(edges="unknowns", variables="unknowns")
    def forecast(
        self, unknowns: Sequence[Variable | Edge], seen: Sequence[tuple[Variable | Edge, int]]
    ) -> Forecast:
        """Condition the belief on some observations.

        Args:
            unknowns: The unobserved variables or uncertain edges of interest. Also accepted as
                `variables` or `edges`.
            seen: The observed ones, each with the index of its outcome.

        Returns:
            The belief over `unknowns`, in a form that follows many histories at once.
        """
        observed = [(_as_variable(each), outcome) for each, outcome in seen]
        return self._forecast([_as_variable(each) for each in unknowns], observed)

    @abstractmethod
    def _check(self, variables: Sequence[Variable]) -> None: ...

    @abstractmethod
    def _forecast(self, variables: Sequence[Variable], seen: Seen) -> Forecast: ...


def _as_variable(given: Variable | Edge) -> Variable:
    return Variable.of(given) if isinstance(given, Edge) else given


class TableBelief(Belief):
    """A belief that is given as a table, by edge id and in that edge's order of outcomes.

    One of a pair of twins may be left out. If both are there they must agree, unless the second is
    `overruled`. Its numbers then decide nothing, but remain a part of the mission's fingerprint.
    """

    probabilities: dict[str, Floats]
    overruled: frozenset[str] = frozenset()
    chances = alias("probabilities")

    def __init_subclass__(cls) -> None:
        if "of_unknown" in vars(cls) and "of_variable" not in vars(cls):
            cls.of_variable = cls.of_unknown  # type: ignore[method-assign]

    def of_variable(self, unknown: Variable) -> Floats:
        """Look up a variable's probabilities.

        Args:
            unknown: The variable.

        Returns:
            The probabilities, with the last axis in the variable's order of outcomes.
        """
        if unknown.id in self.probabilities:
            return self.probabilities[unknown.id]
        edge = next(edge for edge in unknown.subjects if edge.id in self.probabilities)
        return self.probabilities[edge.id][..., unknown.columns(edge)]

    of_unknown = of_variable

    def of_subject(self, unknown: Variable, edge: Subject) -> Floats:
        """Look up the probabilities as they are written for one edge or hazard.

        Args:
            unknown: The variable that it belongs to.
            edge: The edge or hazard.

        Returns:
            Its own probabilities, or else those of its twin, in its own order of outcomes.
        """
        if edge.id in self.probabilities:
            return self.probabilities[edge.id]
        return unknown.in_order_of(edge, self.of_variable(unknown))

    def disagrees(self, unknown: Variable) -> bool:
        """Compare the probabilities of twins.

        Args:
            unknown: A variable.

        Returns:
            Whether it is a pair of twins that have been given different probabilities.
        """
        twins = (each for each in unknown.subjects[1:] if each.id in self.probabilities)
        tables = (self.probabilities[twin.id][..., unknown.columns(twin)] for twin in twins)
        return any(np.abs(t - self.of_variable(unknown)).max() > SUM_TOLERANCE for t in tables)

    def _check(self, variables: Sequence[Variable]) -> None:
        self.check_cover(variables)
        for variable in variables:
            if variable.subjects[-1].id not in self.overruled and self.disagrees(variable):
                raise BadProbabilities(different_probabilities(*variable.subjects), ("belief",))

    def check_cover(self, unknowns: Sequence[Variable]) -> None:
        """Check that the table has these variables, and nothing else. Twins may disagree.

        Args:
            unknowns: The variables.

        Raises:
            BadProbabilities: A variable has no probabilities, or the wrong number of them.
            UnknownEdge: The table has an id that belongs to none of them.
        """
        ids = {edge.id: edge for variable in unknowns for edge in variable.subjects}
        for edge_id in self.probabilities:
            if edge_id not in ids:
                raise UnknownEdge(
                    f"the belief names {edge_id!r}, which is not an uncertain edge or a hazard",
                    ("belief",),
                    hint=suggestion(edge_id, ids),
                )
        for variable in unknowns:
            given = (each.id for each in variable.subjects if each.id in self.probabilities)
            if {self.probabilities[name].shape[-1] for name in given} != {len(variable.outcomes)}:
                raise BadProbabilities(
                    f"the belief needs probabilities for the {len(variable.outcomes)} outcomes of "
                    f"{variable.title}",
                    ("belief",),
                    hint="add them",
                    refers_to=[each._ref for each in variable.subjects],
                )


class IndependentBelief(TableBelief):
    """A belief under which one observation tells nothing of any other variable.

    Args:
        chances: For each id, the probability of each outcome in order. Also accepted as
            `probabilities`.

    Raises:
        BadProbabilities: A row is not a list of numbers from 0 to 1 that sum to 1.
    """

    @keyword_aliases(probabilities="chances")
    def __init__(self, chances: Mapping[str, Sequence[float]] | None = None) -> None:
        self.probabilities = {
            edge_id: checked_probabilities(row, f"edge {edge_id!r}", dimensions=1)
            for edge_id, row in (chances or {}).items()
        }

    @property
    def coherent(self) -> bool:
        """Always true: the order of observing does not matter."""
        return True

    def _forecast(self, variables: Sequence[Variable], seen: Seen) -> Forecast:
        table = np.zeros((len(variables), _most_outcomes(variables)))
        for row, variable in zip(table, variables, strict=True):
            row[: len(variable.outcomes)] = self.of_variable(variable)
        return IndependentForecast(table)


class IndependentForecast(Forecast):
    """`table[variable, outcome]` holds the probabilities, and a history needs no state."""

    def __init__(self, table: Floats) -> None:
        self.table = table
        self.start = np.zeros((1, 0))

    def probabilities(self, states: Floats, variables: Integers) -> Floats:
        return self.table[variables]

    def after(self, states: Floats, variables: Integers, outcomes: Integers) -> Floats:
        return states

    def joined(self, states: Floats, logs: Floats, firsts: Integers) -> Floats:
        return states[firsts]


class HypothesesBelief(TableBelief):
    """A weighted set of hypotheses, under each of which the variables are independent.

    As in the paper, a hypothesis weighs its prior times its likelihood to the power θ.

    Args:
        chances: For each id, a row for each hypothesis with the probability of each outcome. Also
            accepted as `probabilities`.
        weights: The prior probability of each hypothesis. By default they are equal.
        theta: The exponent θ, from 0 to 1e6. 1 is Bayes' rule, and 0 learns nothing.
        overruled: The ids of second twins whose rows are ignored in favour of the first twin's.

    Raises:
        BadProbabilities: A row or the weights do not sum to 1, or the numbers of hypotheses differ.
        BadValue: `theta` is out of range.
    """

    heard: tuple[Floats, ...] = ()
    """The likelihood of each reading that has been taken, by hypothesis."""

    @keyword_aliases(probabilities="chances")
    def __init__(
        self,
        chances: Mapping[str, ArrayLike],
        weights: ArrayLike | None = None,
        theta: float = 1.0,
        *,
        overruled: Collection[str] = (),
    ) -> None:
        if not 0 <= theta <= 1e6:
            problem = f"theta is {theta:g}"
            raise BadValue(problem, ("belief", "theta"), hint="give a number from 0 to 1e6")
        self.theta, self.overruled = float(theta), frozenset(overruled)
        self.probabilities = {
            edge_id: checked_probabilities(np.atleast_2d(rows), f"edge {edge_id!r}", ("belief",), 2)
            for edge_id, rows in chances.items()
        }
        if weights is None:
            count = max(1, next((len(rows) for rows in self.probabilities.values()), 1))
            weights = np.full(count, 1 / count)
        place = ("belief", "weights")
        self.weights = checked_probabilities(weights, "the hypotheses' weights", place, 1)
        for edge_id, rows in self.probabilities.items():
            if len(rows) != len(self.weights):
                raise BadProbabilities(
                    f"edge {edge_id!r} has probabilities for {len(rows)} hypotheses, but there are "
                    f"{len(self.weights)}",
                    ("belief",),
                    hint="give one for each",
                )

    @property
    def coherent(self) -> bool:
        """Whether θ is 1, so that the order of observing does not matter."""
        return self.theta == 1

    def log_weights(self, seen: Seen) -> Floats:
        """Compute the posterior over the hypotheses.

        If the observations refute every hypothesis, those that are refuted least often remain. That
        is the limit of giving each impossible outcome a tiny probability.

        Args:
            seen: The observed variables, each with the index of its outcome.

        Returns:
            The natural logarithm of each hypothesis's weight, up to a constant.
        """
        logs = log(self.weights)
        refuted = np.where(self.weights > 0, 0.0, np.inf)
        for likelihoods in (*self.heard, *(self.of_variable(u)[:, index] for u, index in seen)):
            tempered = tempered_log(likelihoods, self.theta)
            refuted += np.isinf(tempered)
            logs += np.where(np.isinf(tempered), 0.0, tempered)
        return np.where(refuted == refuted.min(), logs, -np.inf)

    def _forecast(self, variables: Sequence[Variable], seen: Seen) -> Forecast:
        table = np.zeros((len(variables), _most_outcomes(variables), len(self.weights)))
        for rows, variable in zip(table, variables, strict=True):
            rows[: len(variable.outcomes)] = self.of_variable(variable).T
        return HypothesesForecast(table, self.log_weights(seen), self.theta)


class HypothesesForecast(Forecast):
    """A state holds the log weights. `table[variable, outcome, hypothesis]` holds probabilities."""

    def __init__(self, table: Floats, log_weights: Floats, theta: float) -> None:
        self.table = table
        self.theta = theta
        self.log_likelihoods = tempered_log(table, theta)
        self.start = log_weights[np.newaxis]

    def probabilities(self, states: Floats, variables: Integers) -> Floats:
        return mixture(states, self.table[variables])

    def log_probabilities(self, states: Floats, variables: Integers) -> Floats:
        return log_mixture(states, self.table[variables])

    def after(self, states: Floats, variables: Integers, outcomes: Integers) -> Floats:
        return states + self.log_likelihoods[variables, outcomes]

    def joined(self, states: Floats, logs: Floats, firsts: Integers) -> Floats:
        return log_sum_runs(states + (logs - log_sum(states))[:, np.newaxis], firsts)


Rho = Callable[[str, Information], Mapping[str, float] | Sequence[float]]


@dataclass(frozen=True)
class FunctionBelief(Belief):
    """A belief that is given as a Python function ρ(id, information).

    The function must give the same answer whenever it is asked the same question. Nothing else is
    assumed. It is asked about twins by the id of the first. The information lists such a pair once,
    but can be indexed by either id.

    Attributes:
        rho: The function. It takes the id of an edge or hazard and the observed outcomes by id. It
            returns the probabilities by outcome name, or as a list in the order of the outcomes.

    Raises:
        BadValue: `rho` cannot be called.
    """

    rho: Rho

    def __post_init__(self) -> None:
        if not callable(self.rho):
            raise BadValue("rho is not a function", hint="for a table, use IndependentBelief")

    @property
    def coherent(self) -> bool:
        """Always false, since nothing is assumed of the function."""
        return False

    def _check(self, variables: Sequence[Variable]) -> None:
        for variable in variables:
            self.ask(variable, ())

    @keyword_aliases(edge="unknown", variable="unknown", information="seen")
    def ask(self, unknown: Variable | Edge, seen: Seen | Information) -> Floats:
        """Call ρ, and check its answer.

        Args:
            unknown: A variable or an uncertain edge. Also accepted as `variable` or `edge`.
            seen: The observed outcomes by id, or variables paired with the index of their outcome.
                Also accepted as `information`.

        Returns:
            The probability of each outcome, in the variable's order of outcomes.

        Raises:
            BadProbabilities: ρ did not return one probability for each outcome, summing to 1.
        """
        information = seen if isinstance(seen, Mapping) else _information(seen)
        return self._ask(_as_variable(unknown), information)

    def _ask(self, variable: Variable, information: Information) -> Floats:
        answer = self.rho(variable.id, information)
        what = f"ρ({variable.id!r}, {information})"
        if isinstance(answer, Mapping):
            edge = variable.subjects[0]
            named = {edge.outcome_named(name): probability for name, probability in answer.items()}
            answer = [named.get(name, 0.0) for name in variable.outcomes]
        if np.shape(answer) != (len(variable.outcomes),):
            problem = f"{what} gave {answer!r}"
            raise BadProbabilities(problem, hint="return one probability for each outcome")
        return checked_probabilities(answer, what)

    def _forecast(self, variables: Sequence[Variable], seen: Seen) -> Forecast:
        return FunctionForecast(self, variables, seen)


def _information(seen: Seen) -> Information:
    information = {each.id: each.outcomes[index] for each, index in seen}
    twins = {edge.id: information[each.id] for each, _ in seen for edge in each.subjects[1:]}
    return _OncePerVariable(information, twins) if twins else information


class _OncePerVariable(dict[str, str]):
    """Information in which twins count once, but can be looked up under either id."""

    def __init__(self, listed: Information, twins: Information) -> None:
        super().__init__(listed)
        self._twins = twins

    def __missing__(self, edge_id: str) -> str:
        return self._twins[edge_id]

    def __contains__(self, edge_id: object) -> bool:
        return super().__contains__(edge_id) or edge_id in self._twins

    def get(self, edge_id: str, default: Any = None) -> Any:
        return super().get(edge_id, self._twins.get(edge_id, default))


class FunctionForecast(Forecast):
    """A state holds the index of each variable's outcome, or -1 while it is unobserved."""

    def __init__(self, belief: FunctionBelief, variables: Sequence[Variable], known: Seen) -> None:
        self._belief, self._variables, self._known = belief, variables, known
        self.start = np.full((1, len(variables)), -1, dtype=np.int16)

    def ask(self, variable: int, state: Sequence[int]) -> Floats:
        seen = [pair for pair in zip(self._variables, state, strict=True) if pair[1] >= 0]
        return self._belief.ask(self._variables[variable], [*self._known, *seen])

    def probabilities(self, states: NDArray[Any], variables: Integers) -> Floats:
        rows = np.zeros((len(states), _most_outcomes(self._variables)))
        for row, state, variable in zip(rows, states.tolist(), variables.tolist(), strict=True):
            probabilities = self.ask(variable, state)
            row[: len(probabilities)] = probabilities
        return rows

    def after(self, states: NDArray[Any], variables: Integers, outcomes: Integers) -> NDArray[Any]:
        states = states.copy()
        states[np.arange(len(states)), variables] = outcomes
        return states

    def joined(self, states: NDArray[Any], logs: Floats, firsts: Integers) -> NDArray[Any]:
        raise TooLarge(
            f"the policy has over {len(states):,} histories, too many to put to a Python belief",
            hint="use a hypotheses belief, or fewer uncertain edges",
        )


def checked_probabilities(
    values: ArrayLike, what: str, place: Place = (), dimensions: int | None = None
) -> Floats:
    """Check that the last axis sums to 1 within rounding, and make it do so exactly."""
    probabilities = np.array(values, dtype=np.float64)
    if dimensions not in (None, probabilities.ndim):
        form = "one list of numbers" if dimensions == 1 else "a list of numbers for each hypothesis"
        problem = f"{what} has the shape {probabilities.shape}"
        raise BadProbabilities(problem, place, hint=f"give {form}")
    outside = probabilities[~((probabilities >= 0) & (probabilities <= 1 + 1e-12))]
    if outside.size:
        problem = f"{what}: {outside[0]:g} is not a probability"
        raise BadProbabilities(problem, place, hint="give a number from 0 to 1")
    sums = probabilities.sum(axis=-1, keepdims=True)
    wrong = sums[np.abs(sums - 1) > SUM_TOLERANCE * 1.001]
    if wrong.size:
        problem = f"{what}: the probabilities sum to {wrong[0]:.9g}"
        raise BadProbabilities(problem, place, hint="make them sum to 1")
    # Rounding alone is left as it is, so that writing and reading again changes nothing.
    return np.where(np.abs(sums - 1) > 1e-13, probabilities / sums, probabilities)


def _most_outcomes(variables: Sequence[Variable]) -> int:
    return max((len(variable.outcomes) for variable in variables), default=1)
