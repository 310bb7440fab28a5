"""Each member's steel, from whichever columns hold it."""

from typing import NamedTuple

import numpy as np

from rcrel_core._arrays import Array
from rcrel_core.workbench._sheets.cells import bar_area
from rcrel_core.workbench._sheets.findings import Findings, Values, no_causes
from rcrel_core.workbench._sheets.names import Rank
from rcrel_core.workbench._sheets.values import Inputs, differ

ROUNDING = 0.03  # tables of bars give 0.80 cm² for a 10 mm bar, whose area is 0.785
_BUILT = (Rank.ADOPTED, Rank.PLAIN)


class Bars(NamedTuple):
    tension: Values  # all the steel, in a column
    compression: Values
    by_face: Array  # where it matters which face is in tension


def main_bars(inputs: Inputs, hogging: Array, needed_in: Array, findings: Findings) -> Bars:
    """Return the bars. A hogging moment puts the top ones in tension."""

    def of_face(in_tension: bool, ranks: tuple[Rank, ...]) -> Values:
        top, bottom = inputs.get("As_top", ranks), inputs.get("As_bottom", ranks)
        return top.only(hogging == in_tension).otherwise(bottom.only(hogging != in_tension))

    plain, faced = inputs.get("As", _BUILT), of_face(True, _BUILT)
    adopted = inputs.get("As", [Rank.ADOPTED]).otherwise(of_face(True, (Rank.ADOPTED,)))
    top, bottom = inputs.get("As_top"), inputs.get("As_bottom")
    unclear = differ(plain.numbers, faced.numbers) & (hogging | ~adopted.filled)
    unclear &= ~hogging | faced.nonzero
    findings.blame(plain, unclear, "may not be the tension steel: head the two As inf and As sup")

    built = adopted.otherwise(plain).otherwise(faced)
    counted = _counted_bars(inputs, needed_in & ~built.filled, findings)
    needed = inputs.get("As", [Rank.NEEDED]).otherwise(of_face(True, (Rank.NEEDED,)))
    tension = built.otherwise(counted).otherwise(needed)
    findings.doubt(
        differ(built.numbers, counted.numbers, ROUNDING) & ~adopted.filled,
        "the bars that the row lists do not have the area As: name the one to use with --column",
    )
    findings.note(needed.filled & ~built.filled & ~counted.filled, "As is the needed steel")

    missing = needed_in & ~tension.filled
    findings.blame(
        bottom,
        missing & hogging & bottom.nonzero,
        "is the bottom steel, but the moment is hogging: give the top steel too",
    )
    findings.blame(
        top,
        missing & ~hogging & top.nonzero & (not inputs.has("As", "As_bottom")),
        "is the top steel, but the moment is sagging: give a hogging moment a minus sign",
    )
    other_face = of_face(False, tuple(Rank))
    compression = inputs.get("As2")
    findings.blame(
        compression,
        differ(compression.numbers, other_face.numbers),
        "differs from the steel that another column puts on the compressed face",
    )
    findings.note(
        hogging & compression.nonzero, "the moment is hogging, so As is taken as the top steel"
    )
    return Bars(tension, compression.otherwise(other_face), top.nonzero)


def _counted_bars(inputs: Inputs, needed_in: Array, findings: Findings) -> Values:
    """Return the area of the bars that are given by their number and their diameter."""
    bars, diameter = inputs.get("bars"), inputs.get("bar_diameter")
    is_count = np.zeros(inputs.size, bool)  # and not 3ø16
    for column in inputs.columns.giving("bars"):
        is_count |= (bars.positions == column.position) & inputs.counts[column.position]
    is_count &= ~np.isnan(bars.numbers)
    findings.blame(bars, needed_in & is_count & ~diameter.filled, "has no diameter: write 3ø16")
    findings.blame(
        diameter,
        needed_in & diameter.nonzero & ~bars.filled & ~inputs.get("As", [Rank.NEEDED]).filled,
        "is a diameter with no number of bars: give As, or leave the column out with --ignore",
    )
    findings.blame_unread(diameter.only(needed_in & is_count))
    odd = (diameter.numbers < 4) | (diameter.numbers > 40)
    findings.blame(diameter, needed_in & is_count & odd, "is implausible (4 to 40 mm)", True)
    with np.errstate(all="ignore"):
        findings.blame(bars, needed_in & is_count & (bars.numbers % 1 > 0), "is no whole number")
        area = np.where(is_count, bars.numbers * bar_area(diameter.numbers), bars.numbers)
    return bars._replace(numbers=area)


def stirrups(inputs: Inputs, has_shear: Array, findings: Findings) -> Values:
    """Return A_sw/s of the rows with shear: as given, or from a diameter and a spacing."""
    built = inputs.get("Asw", _BUILT).only(has_shear)
    diameter = inputs.get("stirrup_diameter").only(has_shear)
    spacing, legs = inputs.get("spacing").only(has_shear), inputs.get("legs").only(has_shear)
    wanted = ~built.filled
    for part in (diameter, spacing, legs):
        findings.blame_unread(part.only(wanted))
    findings.blame(diameter, wanted & diameter.filled & ~spacing.filled, "has no spacing beside it")
    findings.blame(
        spacing, wanted & spacing.filled & ~diameter.filled, "has no column ø estribo beside it"
    )
    for part, low, high, span in [
        (diameter, 4, 20, "4 to 20 mm"),
        (spacing, 30, 500, "3 to 50 cm"),
        (legs, 1, 12, "1 to 12"),
    ]:
        odd = (part.numbers < low) | (part.numbers > high)
        findings.blame(part, wanted & odd, f"is implausible ({span}); check the unit", True)

    with np.errstate(all="ignore"):
        area = np.where(legs.filled, legs.numbers, 2) * bar_area(diameter.numbers) / spacing.numbers
    counted = Values(area, diameter.positions, no_causes(inputs.size))
    findings.note(wanted & counted.filled & ~legs.filled, "the stirrups are taken with two legs")
    findings.doubt(
        differ(built.numbers, counted.numbers, ROUNDING),
        "the stirrups that the row lists do not give Asw: leave one out with --ignore",
    )
    for column in inputs.columns.giving("Asw"):
        is_written = (built.positions == column.position) & ~inputs.counts[column.position]
        cause = "has its legs in another column: write them in the cell, as in ø8 c/10 4R"
        findings.blame(built, is_written & built.filled & legs.filled & (legs.numbers != 2), cause)
    needed = inputs.get("Asw", [Rank.NEEDED]).only(has_shear)
    findings.note(needed.filled & wanted & ~counted.filled, "Asw is the needed steel")
    return built.otherwise(counted).otherwise(needed)
