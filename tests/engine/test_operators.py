import numpy as np

from mmsp_core.engine.genetic import match_segments, reverse_segments


def test_a_segment_is_reversed_with_both_its_ends():
    agents = np.array([[[0, 1, 2, 3, 4], [0, 1, 2, 3, 4]]], np.int32)
    reverse_segments(agents, np.array([[[1, 3], [0, 0]]]))
    assert agents.tolist() == [[[0, 3, 2, 1, 4], [0, 1, 2, 3, 4]]]


def test_partially_matched_crossover_takes_the_segment_and_maps_what_it_displaces():
    # The segment brings 4, 0, 1 in place of 2, 3, 4. So 0 becomes 3, and 1 becomes 4 and then 2.
    agents, donors = np.array([[[0, 1, 2, 3, 4, 5]]], np.int32), np.array([[[5, 3, 4, 0, 1, 2]]], np.int32)
    match_segments(agents, donors, np.array([[[2, 4]]]), np.zeros(6, np.int64))
    assert agents.tolist() == [[[3, 2, 4, 0, 1, 5]]]
