import pytest

from edgeeeg.head.regions import region_of, side_of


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
