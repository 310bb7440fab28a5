import numpy as np
import pytest
import shapely

import rcrel_core as rc

BOX = [(0, 0), (600, 0), (600, 600), (0, 600)]
HOLE = [(100, 100), (500, 100), (500, 500), (100, 500)]
REST = [(9000, 550)], rc.Concrete.fib(33), rc.Steel(500, failure_strain=0.05)


def square(x, y, side):
    return [(x, y), (x + side, y), (x + side, y + side), (x, y + side)]


def test_a_box_is_the_i_section_of_its_widths_however_it_is_listed():
    right = [(300, 0), (300, 100), (100, 100), (100, 500), (300, 500), (300, 600)]
    expected = rc.Section(right + [(-x, y) for x, y in right[::-1]], *REST).capacity().moment
    boxes = [rc.Section(BOX[::i], *REST, holes=[HOLE[::j]]) for i in (1, -1) for j in (1, -1)]
    boxes.append(rc.Section([*BOX, BOX[0], HOLE[0], *HOLE[::-1]], *REST))  # joined by a slit
    for box in boxes:
        assert box.area == pytest.approx(200_000)
        assert box.capacity().moment == pytest.approx(expected)


@pytest.mark.parametrize(
    "outline",
    [
        pytest.param([*BOX, BOX[0], *HOLE, HOLE[0]], id="a joined hole, listed the same way"),
        pytest.param(BOX + BOX, id="twice around"),
        pytest.param(
            [(0, 0), (600, 0), (300, 400), (150, 600), (450, 600), (300, 400)], id="an eight"
        ),
    ],
)
def test_an_outline_that_crosses_or_overlaps_itself_is_refused(outline):
    with pytest.raises(rc.InputError, match="cross"):
        rc.Section(outline, *REST)


@pytest.mark.parametrize(
    "holes",
    [
        pytest.param([square(700, 100, 50)], id="outside"),
        pytest.param([square(550, 100, 100)], id="across a side"),
        pytest.param([square(250, 0, 100)], id="on a side"),
        pytest.param([HOLE, square(200, 200, 50)], id="one within another"),
        pytest.param([HOLE, HOLE], id="the same twice"),
        pytest.param([square(np.array([100, 700]), 100, 50)], id="outside in one case"),
        pytest.param(HOLE, id="not in a list"),
    ],
)
def test_holes_must_be_inside_and_apart(holes):
    with pytest.raises(rc.InputError, match="holes"):
        rc.Section(BOX, *REST, holes=holes)


@pytest.mark.filterwarnings("ignore:the section is not symmetric")
def test_random_outlines_are_refused_or_have_their_true_area():
    rng, accepted = np.random.default_rng(1), 0
    for _ in range(250):
        corners = 100.0 * rng.integers(0, 4, (rng.integers(4, 9), 2))  # many sides touch
        corners[:, 1] -= corners[:, 1].min()
        polygon = shapely.Polygon(corners)
        try:
            section = rc.Section(corners, [(100, 10)], *REST[1:])
        except rc.InputError:
            assert not polygon.is_valid
        else:
            accepted += 1
            covered = shapely.make_valid(polygon, method="structure")
            assert section.area == pytest.approx(covered.area)
    assert accepted > 40


@pytest.mark.parametrize(
    ("outline", "holes"),
    [
        pytest.param([(0, 0), (800, 0), (800, 80), (200, 80), (200, 600), (0, 600)], [], id="L"),
        pytest.param([(0, 0), (200, 0), (300, 600), (100, 600)], [], id="leaning"),
        pytest.param(BOX, [square(100, 100, 200)], id="a hole to one side"),
        pytest.param([(0, 0), ([200, 300], 0), (200, 600), (0, 600)], [], id="in one case"),
    ],
)
def test_a_section_that_is_not_symmetric_warns(outline, holes):
    with pytest.warns(UserWarning, match="not symmetric"):
        rc.Section(outline, *REST, holes=holes)


def test_a_circle_and_a_tube_against_fibres():
    inner = np.array([0, 400])
    section = rc.Section.circle(600, [(2000, 550)], *REST[1:], inner_diameter=inner)
    assert section.area == pytest.approx(np.pi / 4 * (600**2 - inner**2))
    assert (section.height, *section.centroid) == pytest.approx((600, 300, 300))
    found, y = section.capacity(5e5), np.linspace(0, 600, 6001)[:, None]
    chords = [2 * np.sqrt(np.maximum(d**2 / 4 - (y - 300) ** 2, 0)) for d in (600, inner)]
    strain = (found.top_strain - found.curvature * y) * (1 - 1e-9)
    force = (chords[0] - chords[1]) * REST[1].stress(strain) * 0.1
    assert force.sum(axis=0) == pytest.approx([5e5 + 2000 * 500] * 2, rel=2e-3)
    moment = (force * (300 - y)).sum(axis=0) + 2000 * 500 * 250
    assert found.moment == pytest.approx(moment, rel=2e-3)


def test_a_section_can_be_built_again_from_its_attributes():
    made = [
        rc.Section.rectangle(200, 600, *REST),
        rc.Section.tee(200, 600, 900, 80, *REST).flipped(),
        rc.Section.circle(600, *REST, inner_diameter=300),
    ]
    for one in made:
        again = rc.Section(one.outline, one.bars, one.concrete, REST[2], holes=one.holes)
        assert again.capacity().moment == pytest.approx(one.capacity().moment)
    with pytest.raises(AttributeError):
        made[0].outline = BOX
