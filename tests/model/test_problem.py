from dataclasses import replace

import pytest

from mmsp_core.model.notices import InputError
from mmsp_core.model.records.changeovers import PLANT, Scope
from mmsp_core.model.records.orders import Order
from mmsp_core.model.records.plant import Resource, ResourceUse
from mmsp_core.model.records.route import Processing
from tests.plants import hours, plant, route

BOOK = plant({"Mix": ["M"], "Pack": ["P"]}, {"A": {"M": 1, "P": 1}, "B": {"P": 1}})
MIXER = BOOK.unit["M"]


def test_unit_beats_stage_beats_plant_and_product_beats_family():
    scopes = (Scope("unit", "M"), Scope("stage", "Mix"), PLANT)
    rows = [(scope, pair) for scope in scopes for pair in (("A", "B"), ("Light", "Dark"))]
    for strongest in range(len(rows)):
        tables = {Scope("unit", "P"): {("A", "B"): None}}
        for time, (scope, pair) in list(enumerate(rows, start=1))[strongest:]:
            tables.setdefault(scope, {})[pair] = time
        book = replace(BOOK, families={"A": "Light", "B": "Dark"}, changeovers=tables)
        assert book.changeover(MIXER, "A", "B") == strongest + 1
        assert book.changeover(MIXER, "B", "A") == book.changeover(MIXER, None, "B") == 0
        assert book.changeover(book.unit["P"], "A", "B") is None


def test_a_use_that_names_the_product_wins_and_then_unit_beats_stage():
    places = ({"unit": "M"}, {"stage": "Mix"}, {})
    rows = [{"product": product, **place} for product in ("A", None) for place in places]
    uses = [ResourceUse("Crew", amount, **row) for amount, row in enumerate(rows, start=1)]
    amounts = [replace(BOOK, resource_use=tuple(uses[k:])).amount("Crew", "A", MIXER) for k in range(7)]
    assert amounts == [1, 2, 3, 4, 5, 6, 0]


def test_duration_is_time_plus_quantity_over_rate():
    order = Order("O", "A", quantity=300, recipe=route({"M": Processing(hours(0.5), rate=120)}))
    assert (BOOK.duration(order, 1, "M"), BOOK.duration(order, 1, "P")) == (hours(3), None)


def test_a_stage_without_a_unit_for_the_product_is_skipped():
    assert [BOOK.stages_in(BOOK.recipe(order)) for order in BOOK.orders] == [
        (("Mix",), ("Pack",)),
        (("Pack",),),
    ]


def test_switching_off_an_unknown_resource_names_the_known_ones():
    with pytest.raises(InputError, match="The book has: Crew"):
        replace(BOOK, resources=(Resource("Crew", 1),)).without_resources(["Steam"])
