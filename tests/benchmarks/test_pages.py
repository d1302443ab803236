"""The published figures are those of the stored results, and are worked out correctly."""

import re

import pytest

from benchmarks import results
from benchmarks.instances.families import FAMILIES
from benchmarks.pages.blocks import block
from benchmarks.pages.figures import loss
from benchmarks.pages.rewrite import PAGES, rewritten
from benchmarks.results import ROOT


def stored(section, *rows):
    return {section: {"date": "2027-01-04", "machine": "a computer", "rows": list(rows)}}


def public(ours, peer):
    known = {"family": "Job shop", "objective": "makespan", "seconds": 5, "best known": 200}
    return known | {"ours": [0, ours], "peer": peer if isinstance(peer, str) else [0, peer]}


@pytest.mark.parametrize("name", PAGES)
def test_the_page_is_what_the_stored_results_give(name):
    page = (ROOT / name).read_text(encoding="utf-8")
    assert rewritten(page, results.load(ROOT)) == page, "Run: python run.py benchmark --redraw"


def test_only_what_stands_between_the_markers_is_rewritten():
    page = "Before\n<!-- results: limits -->\nold\n<!-- end of results -->\nAfter\n"
    new = rewritten(page, stored("limits", {"limit": "5 units", "at it": "a plan"}))
    assert new == page.replace("old", "\n| limit | at it |\n| --- | --- |\n| 5 units | a plan |\n")


def test_gaps_and_wins_count_every_instance_and_say_what_is_missing():
    text = block(
        "public",
        stored("public", public(202, 220), public(200, 200), public(212, 204), public(206, "no plan")),
    )
    assert "median gap to the best known value is +2.0%, and the largest +6.0%" in text
    assert (
        "better on 2, equal on 1 and worse on 1; PyJobShop finds no plan in that time for 1 of them." in text
    )
    assert "| Job shop | makespan | +2.5% | +4.0% (no plan for 1) |" in text
    assert "files were missing: Flow shop; " in text


def test_a_part_is_judged_by_the_means_and_their_standard_error():
    assert loss({"with": [97, 103], "without": [116, 124]}) == pytest.approx((20, 5))


def test_results_come_back_as_they_were_saved(tmp_path):
    given = stored("public", public(202, "no plan"), public(200, 200)) | stored("limits", {"limit": "± 5"})
    results.save(tmp_path, given)
    assert results.load(tmp_path) == given


def test_the_page_names_every_source_with_its_commit():
    page = (ROOT / "docs/benchmarks.md").read_text(encoding="utf-8")
    linked = set(re.findall(r"https://github.com/(\S+)/tree/(\w+)", page))
    assert {instance.source for family in FAMILIES for instance in family.instances} <= linked
