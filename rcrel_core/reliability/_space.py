"""A problem as the solvers see it: g over independent standard normal u, cases in a row.

The first axis of u runs over the random variables that g uses. Its other axes broadcast with the
parameters, which have the shape of the index last given to `take`. So `take(cases)` suits one
point a case, and `take(cases[:, None])` many.
"""

import math
from typing import Any, Self

import numpy as np

from rcrel_core._arrays import Array, flatten, pick
from rcrel_core.errors import InputError
from rcrel_core.reliability import _nataf
from rcrel_core.reliability.problem import Problem


class Space:
    def __init__(self, problem: Problem) -> None:
        if not isinstance(problem, Problem):
            raise InputError(f"problem must be a Problem; got {problem!r}")
        self.problem, self.shape, self.size = problem, problem.shape, math.prod(problem.shape)
        self.limit_state = problem.limit_state
        self.names = tuple(name for name in problem._random if name in problem._used)
        self.dimension = len(self.names)
        self.laws = [problem._random[name] for name in self.names]
        self.parameters = [[flatten(p, self.shape) for p in law._parameters] for law in self.laws]
        self.constants = {
            name: np.float64(value) if not value.ndim else flatten(value, self.shape)
            for name, value in problem._variables.items()
            if name in problem._used and isinstance(value, np.ndarray)
        }
        self.models = problem._models
        self.steps = {name: self._steps(name) for name in self.models}
        self.factor: Array | None = None  # z = factor @ u are the correlated normal variables
        if problem._correlation:
            factor = np.linalg.cholesky(_nataf.matrix(problem._normal_correlation, self.names))
            if factor.ndim > 2:
                square = factor.shape[-2:]
                factor = np.broadcast_to(factor, self.shape + square).reshape(-1, *square)
            self.factor = factor

    def _steps(self, model: str) -> dict[int, Any]:
        """Return the finite-difference step for each random variable that a model takes."""
        settings, steps = self.models[model], {}
        for i, (name, law) in enumerate(zip(self.names, self.laws, strict=True)):
            if name in self.problem._arguments[model]:
                step: Any = settings.step
                if settings.relative_step is not None:
                    usable = (law.cov > 0) & np.isfinite(law.cov)
                    relative = settings.relative_step / np.where(usable, law.cov, 1.0)
                    step = flatten(np.where(usable, relative, step), self.shape)
                steps[i] = step
        return steps

    def take(self, cases: Array) -> Self:
        """Return the space of some cases, which may repeat."""
        part = object.__new__(type(self))  # as copy.copy does, in a fifth of the time
        vars(part).update(vars(self), size=len(cases))
        part.parameters = [[pick(p, cases) for p in group] for group in self.parameters]
        part.constants = {name: pick(x, cases) for name, x in self.constants.items()}
        part.steps = {m: {i: pick(h, cases) for i, h in s.items()} for m, s in self.steps.items()}
        if self.factor is not None and self.factor.ndim > 2:
            part.factor = self.factor[cases]
        return part

    def correlate(self, u: Array) -> Array:
        return u if self.factor is None else np.einsum("...ij,j...->i...", self.factor, u)

    def _pull_back(self, by_z: Array) -> Array:
        """Turn derivatives by z, along the first axis, into derivatives by u."""
        return by_z if self.factor is None else np.einsum("...ji,j...->i...", self.factor, by_z)

    def physical(self, u: Array) -> dict[str, Array]:
        """Return the random variables' own values at u."""
        rows = zip(self.names, self.laws, self.correlate(u), self.parameters, strict=True)
        return {name: law._value(z, *parameters) for name, law, z, parameters in rows}

    def draw(self, rng: np.random.Generator, count: int) -> dict[str, Array]:
        """Return `count` samples, made from the same random numbers for every case."""
        if self.factor is not None:
            return self.physical(rng.standard_normal((self.dimension, 1, count)))
        rows = zip(self.names, self.laws, self.parameters, strict=True)
        return {name: law._draw(rng, count, *parameters) for name, law, parameters in rows}

    def evaluate(self, random: dict[str, Array]) -> Array:
        """Return g at the random variables' own values."""
        x = self.constants | random
        for name, model in self.models.items():
            x[name] = model._run({k: x[k] for k in self.problem._arguments[name]})
        return self.limit_state._compiled((), 0)(*[x[k] for k in self.limit_state.names])[0]

    def value(self, u: Array) -> Array:
        """Return g at u."""
        g = self.evaluate(self.physical(u))
        return g if np.shape(g) == u.shape[1:] else g + np.zeros(u.shape[1:])

    @property
    def runs_per_gradient(self) -> int:
        """How many times the costliest model runs for one value with its gradient."""
        runs = (len(self.steps[k]) * (1 + model.central) for k, model in self.models.items())
        return 1 + max(runs, default=0)

    def linearise(self, u: Array) -> tuple[Array, Array]:
        """Return g and its gradient by u: exact through the formula, by steps through models."""
        z, x, slopes = self.correlate(u), dict(self.constants), []
        for name, law, row, parameters in zip(
            self.names, self.laws, z, self.parameters, strict=True
        ):
            x[name], slope = law._value_and_slope(row, *parameters)
            slopes.append(slope)
        through = []
        for name in self.models:
            x[name], derivatives = self._differentiate(name, x, z)
            through.append(derivatives)
        function = self.limit_state._compiled((*self.names, *self.models), 1)
        g, *partials = function(*[x[name] for name in self.limit_state.names])
        gradient = np.empty(u.shape)
        for i, slope in enumerate(slopes):
            np.multiply(partials[i], slope, out=gradient[i])
        for partial, derivatives in zip(partials[self.dimension :], through, strict=True):
            for i, derivative in derivatives.items():
                gradient[i] += partial * derivative
        return g, self._pull_back(gradient)

    def _differentiate(self, name: str, x: dict[str, Any], z: Array) -> tuple[Array, Any]:
        """Run a model once, on the point and all its steps; return its value and slopes by z."""
        model, steps = self.models[name], self.steps[name]
        values = {k: x[k] for k in self.problem._arguments[name]}
        signs, count = (1, -1) if model.central else (1,), len(steps)
        if not count:
            return model._run(values), {}
        for row, (i, step) in enumerate(steps.items(), start=1):
            stack = np.empty((1 + len(signs) * count, *z.shape[1:]))
            stack[...] = values[self.names[i]]
            for side, sign in enumerate(signs):
                moved = self.laws[i]._value(z[i] + sign * step, *self.parameters[i])
                stack[row + side * count] = moved
            values[self.names[i]] = stack
        y = model._run(values)
        rise = y[1 : count + 1] - (y[count + 1 :] if model.central else y[0])
        return y[0], {i: rise[row] / (len(signs) * h) for row, (i, h) in enumerate(steps.items())}

    def hessian(self, u: Array) -> Array:
        """Return the second derivatives of g by u, of shape (variables, variables, cases)."""
        n = self.dimension
        if self.models:
            step = max(1e-3, *(min(100 * m.step, max(m.step, 5e-3)) for m in self.models.values()))
            moves = step * np.eye(n)[:, :, None]
            gradient = self.linearise(u[:, None] + np.concatenate([moves, -moves], axis=1))[1]
            result = (gradient[:, :n] - gradient[:, n:]) / (2 * step)
            return (result + result.swapaxes(0, 1)) / 2
        x, z, step = self.constants | self.physical(u), self.correlate(u), 1e-5
        terms = self.limit_state._compiled(self.names, 2)(*[x[k] for k in self.limit_state.names])
        around = z[:, None] + np.array([-step, 0, step])[:, None]
        slopes = np.empty(around.shape)
        for i, law in enumerate(self.laws):
            slopes[i] = law._value_and_slope(around[i], *self.parameters[i])[1]
        result, second = np.empty((n, *u.shape)), iter(terms[1 + n :])
        for i in range(n):
            for j in range(i + 1):
                result[i, j] = result[j, i] = next(second) * slopes[i, 1] * slopes[j, 1]
            result[i, i] += terms[1 + i] * (slopes[i, 2] - slopes[i, 0]) / (2 * step)
        return self._pull_back(self._pull_back(result).swapaxes(0, 1))
