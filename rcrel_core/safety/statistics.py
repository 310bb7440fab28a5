"""A set of statistics: how each real quantity of a beam scatters about its nominal value."""

import functools
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from rcrel_core import _text
from rcrel_core._arrays import ArrayLike, choice, number, require
from rcrel_core._resources import DATA
from rcrel_core.errors import InputError
from rcrel_core.reliability import distributions
from rcrel_core.units import cm, cm2, kNm

_PAPERS = ("nogueira2016", "scherer2021", "machado2025")
# The variables, and the unit in which a file gives each one's `std` and `offset`.
_UNITS = {"fc": 1.0, "fy": 1.0, "b": cm, "h": cm, "d1": cm, "As": cm2, "Mg": kNm, "Mq": kNm}
_UNITS |= {"theta_R": 1.0, "theta_S": 1.0}
_LAWS = ("normal", "lognormal", "gumbel", "weibull", "gamma", "uniform")
_NUMBERS = ("cov", "std", "bias", "k", "offset")


@dataclass(frozen=True, eq=False)
class Statistics:
    """The distributions of a beam's variables. Make one with `Statistics.load`.

    Attributes:
        name: What results call this set.
        source: Where its numbers come from.
    """

    name: str
    source: str
    _variables: dict[str, dict[str, Any]]

    @staticmethod
    def load(source: "str | Path | Statistics") -> "Statistics":
        """Return a paper's set, by name, or the one in a TOML file (see docs/assess.md)."""
        if isinstance(source, Statistics):
            return source
        if source in (*_PAPERS, "scherer2019"):  # Scherer et al. keep one set in both papers
            return _published("scherer2021" if source == "scherer2019" else source)
        if not isinstance(source, str | Path) or not Path(source).is_file():
            raise InputError(
                f"statistics must be one of {', '.join(_PAPERS)}, or a TOML file; got {source!r}"
            )
        return _read(Path(source))

    @property
    def notes(self) -> dict[str, str]:
        """What is inferred or assumed about each variable, where anything is."""
        return {name: law["note"] for name, law in self._variables.items() if "note" in law}

    def variable(self, name: str, nominal: ArrayLike, *, fck: ArrayLike = None) -> Any:
        """Return the distribution of `name` about `nominal`; or `nominal`, if the set has none.

        `fck` is needed where the numbers depend on the class of the concrete.
        """
        choice("name", name, _UNITS)
        if (law := self._variables.get(name)) is None:
            return nominal
        x = {key: law[key] for key in _NUMBERS if key in law}
        if "fck" in law:
            at = number("fck", nominal if fck is None and name == "fc" else fck)
            x = {key: np.interp(at, law["fck"], v) if v.ndim else v for key, v in x.items()}
        mean = nominal * x.get("bias", 1.0) / (1 + x.get("k", 0.0) * x.get("cov", 0.0))
        mean = mean + x.get("offset", 0.0) * _UNITS[name]
        spread = {"cov": x["cov"]} if "cov" in x else {"std": x["std"] * _UNITS[name]}
        return getattr(distributions, law["distribution"].capitalize())(mean=mean, **spread)

    def _outside_classes(self, fck: ArrayLike) -> Any:
        """Return where `fck` lies beyond the classes listed, so that the nearest one stands in."""
        outside = np.zeros(np.shape(fck), bool)
        for law in self._variables.values():
            if "fck" in law:
                outside |= (fck < law["fck"][0]) | (fck > law["fck"][-1])
        return outside

    def _repr_markdown_(self) -> str:
        def row(name: str, law: dict[str, Any]) -> str:
            text = {
                key: ", ".join(f"{v:g}" for v in np.ravel(law[key]))
                for key in law.keys() & {*_NUMBERS, "fck"}
            }
            unit = {cm: " cm", cm2: " cm²", kNm: " kN·m"}.get(_UNITS[name], "")
            mean = f"({text['bias']}) × nominal" if "bias" in law else "nominal"
            mean += f" / (1 {float(law['k']):+g} COV)" if "k" in law else ""
            mean += f" + {text['offset']}{unit}" if "offset" in law else ""
            mean += f", at f_ck = {text['fck']}" if "fck" in law else ""
            spread = f"COV {text['cov']}" if "cov" in law else f"σ = {text['std']}{unit}"
            return (
                f"| `{name}` | {law['distribution']} | {mean} | {spread} | {law.get('note', '')} |"
            )

        head = [self.source, "", "| Variable | Law | Mean | Spread | Note |", "|:--" * 5 + "|"]
        return "\n".join(head + [row(*item) for item in self._variables.items()])

    def __repr__(self) -> str:
        return f"Statistics({self.name!r})"


@functools.cache
def _published(paper: str) -> Statistics:
    return _read(DATA / paper / "statistics.toml")


def _read(path: Path) -> Statistics:
    try:
        content = tomllib.loads(_text.decode(_text.read_bytes(path)))
        name, source = str(content.pop("name", path.stem)), str(content.pop("source", path.name))
        if not content:
            raise InputError(f"it must describe at least one of {', '.join(_UNITS)}")
        return Statistics(name, source, {key: _law(key, law) for key, law in content.items()})
    except (tomllib.TOMLDecodeError, InputError) as error:
        raise InputError(f"{path.name}: {error}") from None


def _law(name: str, given: Any) -> dict[str, Any]:
    """Return one table of a statistics file, checked."""
    choice("a table's name", name, _UNITS)
    if not isinstance(given, dict):
        raise InputError(f"{name} must be a table, [{name}]; got {given!r}")
    for key in given:
        choice(f"a key of [{name}]", key, ("distribution", *_NUMBERS, "fck", "note"))
    law: dict[str, Any] = given | {"distribution": str(given.get("distribution")).strip().lower()}
    choice(f"{name}.distribution", law["distribution"], _LAWS)
    if ("cov" in law) == ("std" in law):
        raise InputError(f"[{name}] must have either cov or std; got {', '.join(given)}")
    if "k" in law and ("bias" in law or "std" in law):
        raise InputError(f"{name}.k goes with cov, and in place of bias; got {', '.join(given)}")
    limits: dict[str, dict[str, Any]] = {
        "cov": {"least": 0, "most": 2},  # so that a percentage is caught
        "std": {"least": 0},
        "bias": {"above": 0, "most": 5},
    }
    for key in law.keys() & {*_NUMBERS, "fck"}:
        law[key] = value = number(f"{name}.{key}", law[key], **limits.get(key, {}))
        if value.ndim and (key == "k" or value.shape != (np.size(given.get("fck", [])),)):
            raise InputError(
                f"{name}.{key} must be a number, or one for each fck; got {given[key]}"
            )
    if "fck" in law and not (
        law["fck"].ndim and law["fck"].size and (np.diff(law["fck"]) > 0).all()
    ):
        raise InputError(f"{name}.fck must be a rising list of classes; got {given['fck']}")
    if "k" in law:
        require(1 + law["k"] * law["cov"] > 0, f"{name}.k", law["k"], "above −1/cov")
    return law
