import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgeeeg.head.cortex import Hemisphere
from edgeeeg.head.regions import LOBES, area_in_words, area_of, region_of, side_of


@pytest.mark.parametrize(
    ("mni_mm", "region"),
    [
        ((-38, -18, 56), "left frontal"),  # the hand's motor area
        ((-50, 20, 10), "left frontal"),  # Broca's area
        ((44, -28, 54), "right parietal"),  # the hand's sensory area
        ((-45, -62, 36), "left parietal"),  # the angular gyrus
        ((52, -20, 4), "right temporal"),  # Heschl's gyrus
        ((-26, -20, -16), "left temporal"),  # the hippocampus
        ((42, 14, -32), "right temporal"),  # the pole
        ((7, 10, -18), "right frontal"),  # under the corpus callosum
        ((2, -88, 2), "midline occipital"),
        ((-11, -18, 7), "left deep"),  # the thalamus
        ((30, -65, -38), "right cerebellar"),
    ],
)
def test_well_known_places(mni_mm, region):
    assert region_of(mni_mm) == region
    assert side_of(mni_mm) == region.split()[0]


@pytest.mark.parametrize(
    ("mni_mm", "words"),
    [
        ((-36, -18, 62), "precentral"),
        ((46, -26, 56), "postcentral"),
        ((-52, 16, 14), "pars opercularis"),
        ((44, -22, 8), "transverse temporal"),
        ((62, -22, -14), "middle temporal"),
        ((-40, -50, -20), "fusiform"),
        ((-38, 40, 26), "rostral middle frontal"),
        ((38, 2, -2), "insula"),
    ],
)
def test_an_area_is_named_only_within_a_narrow_radius(mni_mm, words):
    assert area_of(mni_mm, 10) == words.replace(" ", "")
    assert area_in_words(area_of(mni_mm, 10)) == words
    assert area_of(mni_mm, 40) is None
    assert area_of(mni_mm, math.nan) is None


@given(st.tuples(st.floats(), st.floats(), st.floats()))
def test_any_place_has_a_region_and_only_the_cortex_has_areas(mni_mm):
    lobe = region_of(mni_mm).split()[1]
    assert lobe in LOBES or (lobe in ("deep", "cerebellar") and area_of(mni_mm, 1) is None)


@pytest.mark.parametrize("vertices", [2562, 10242])
@pytest.mark.parametrize("side", ["left", "right"])
def test_the_mesh_is_closed_faces_outwards_and_agrees_with_the_names(side, vertices):
    cortex = Hemisphere.load(side, vertices)
    edges = {
        (a, b) for t in cortex.triangles.tolist() for a, b in zip(t, t[1:] + t[:1], strict=True)
    }
    assert len(edges) == 6 * (vertices - 2)
    assert edges == {(b, a) for a, b in edges}
    assert 400 < np.linalg.det(cortex.pial_mm[cortex.triangles]).sum() / 6e3 < 600  # millilitres
    assert len(set(cortex.areas) - {None}) == 34
    middle_mm = ((cortex.pial_mm + cortex.white_mm) / 2).tolist()
    named = zip(middle_mm, cortex.areas, strict=True)
    assert np.mean([area_of(place, 1) == area for place, area in named if area]) > 0.9
