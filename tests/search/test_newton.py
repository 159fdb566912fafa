"""Newton's method on problems whose answers are known by hand."""

import numpy as np
import pytest

from eoq_pyomo._numerics.newton import Problems, maximise
from eoq_pyomo._numerics.polygon import HalfPlanes, Rectangle, maximum_in_polygon
from eoq_pyomo._numerics.quadratic import Quadratic


def solved(rate, *excesses, start=(1.0, 2.0)):
    def functions(_, x, y):
        return np.array(np.broadcast_arrays(*(f(x, y) for f in (rate, *excesses)), x, y)[:-2])

    bounds = Rectangle(*np.array([[0.0], [10.0], [0.1], [10.0]]))
    with np.errstate(all="ignore"):
        found = maximise(Problems(functions, bounds, np.ones(1), [False] * len(excesses)), *np.array(start)[:, None], 1)
    assert found.is_converged.all()
    return found.x[0], found.y[0], found.rate[0]


def disc(x, y):
    return (x**2 + y**2) / 25 - 1


@pytest.mark.parametrize("start", [(1, 2), (0, 0.1), (9, 10)])
@pytest.mark.parametrize(
    ("rate", "excesses", "best"),
    [
        (lambda x, y: -((x - 1) ** 2) - (y - 3) ** 2, [], (1, 3, 0)),
        (lambda x, y: -((x - 1) ** 2) - (y - 3) ** 2, [disc], (1, 3, 0)),
        (lambda x, y: 3 * x + 4 * y, [disc], (3, 4, 25)),
        (lambda x, y: 4 * x + 3 * y, [disc], (50**0.5 / 2, 50**0.5 / 2, 3.5 * 50**0.5)),
        (lambda x, y: y, [disc, lambda x, y: 1 - x / 3], (3, 4, 4)),
    ],
)
def test_the_optimum_from_inside_and_outside_the_constraints(rate, excesses, best, start):
    assert solved(rate, *excesses, start=np.array(start, dtype=float)) == pytest.approx(best, abs=1e-7)


def test_constraints_that_cannot_be_kept_leave_no_rate():
    assert solved(lambda x, y: y, disc, lambda x, y: 1 - x / 4)[2] == -np.inf


def test_no_point_of_a_polygon_beats_its_maximum():
    rng, count = np.random.default_rng(0), 300
    f = Quadratic(*rng.normal(size=(6, count)))
    square = np.array([[1, -1, 0, 0], [0, 0, 1, -1], [1, 1, 1, 1]], dtype=float)[..., None].repeat(count, axis=2)
    planes = HalfPlanes(*np.concatenate([square, rng.normal(size=(3, 2, count))], axis=1))
    with np.errstate(all="ignore"):
        u, v, _ = maximum_in_polygon(f, planes)
    us, vs = (side.reshape(-1, 1) for side in np.meshgrid(*[np.linspace(-1, 1, 41)] * 2))
    inside = (planes.a[:, None] * us + planes.b[:, None] * vs <= planes.c[:, None]).all(axis=0)
    on_grid, found = np.where(inside, f.rise(us, vs), -np.inf).max(axis=0), ~np.isnan(u)
    assert 50 < found.sum() < count
    assert (np.where(found, f.rise(u, v), -np.inf) >= on_grid - 1e-12).all()
    assert (planes.a * u + planes.b * v <= planes.c + 1e-12)[:, found].all()
