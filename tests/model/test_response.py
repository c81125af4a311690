"""The array response against the geometry itself and finite differences, and its kernels against its NumPy form."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from masense.model.response import derivative_rows, derivatives, grid_columns, response_of, vector_rows, vectors

pytestmark = [pytest.mark.parametrize("axes", [1, 2]), pytest.mark.parametrize("curved", [False, True])]
seeds = st.integers(0, 2**32 - 1)


def drawn(seed, axes, curved):
    rng = np.random.default_rng(seed)
    offsets = rng.uniform(-4, 4, (5, axes))
    offsets -= offsets.mean(axis=0)
    coordinates = np.hstack([rng.uniform(-0.6, 0.6, (3, axes)), rng.uniform(0.001, 0.05, (3, int(curved)))])
    return offsets, response_of(offsets, curved), coordinates


@given(seeds)
def test_a_phase_is_the_path_that_an_antenna_saves(axes, curved, seed):
    offsets, array, coordinates = drawn(seed, axes, curved)
    directions, ranges = coordinates[:, :axes], 1 / coordinates[:, -1] if curved else np.full(3, 1e8)
    across = offsets[:, None] - ranges[:, None] * directions
    distances = np.sqrt((across**2).sum(axis=2) + ranges**2 * (1 - (directions**2).sum(axis=1)))
    assert_allclose(vectors(array, coordinates), np.exp(2j * np.pi * (ranges - distances)), atol=1e-5)


@given(seeds)
def test_the_derivatives_are_finite_differences(axes, curved, seed):
    _, array, coordinates = drawn(seed, axes, curved)
    steps = 1e-7 * np.eye(coordinates.shape[1])
    differences = [(vectors(array, coordinates + step) - vectors(array, coordinates - step)) / 2e-7 for step in steps]
    assert_allclose(derivatives(array, coordinates), np.stack(differences, axis=-1), atol=1e-5)


@given(seeds)
def test_the_kernels_give_the_same(axes, curved, seed):
    _, array, coordinates = drawn(seed, axes, curved)
    rows = vector_rows(array, coordinates)
    assert_allclose(rows, vectors(array, coordinates).T, atol=1e-12)
    rates = derivatives(array, coordinates) / rows.T[..., None]
    expected = ((rates - rates.mean(axis=0)) * rows.T[..., None]).reshape(5, -1).T
    assert_allclose(derivative_rows(array, coordinates, rows), expected, atol=1e-10)
    grid = coordinates[0] + 0.01 * np.outer(np.arange(7), np.eye(coordinates.shape[1])[0])
    assert_allclose(grid_columns(array, coordinates[0], 0.01, 7), vectors(array, grid), atol=1e-12)
