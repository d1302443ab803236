from mmsp_core.model.measures.spread import own_spreads
from mmsp_core.workbook.read import inspect
from mmsp_core.workbook.write import problem_workbook


def reading(order="20%", times="Product,M1,M2\nRed,2,3\nBlue,2,3"):
    tables = {
        "orders": f"Order,Product,Spread\nA,Red,{order}\nB,Blue,\nC,Red,",
        "products": "Product,Spread (%)\nBlue,30",
        "units": "Unit,Stage,Spread\nM1,Mix,0.05\nM2,Mix,",
        "processing times": times,
    }
    return inspect(*((f"{name}.csv", text.encode()) for name, text in tables.items()))


def warnings(found):
    return [notice for notice in found.notices if notice.severity != "note"]


def test_spreads_are_read_and_written_again():
    found = reading()
    again = inspect(("book.xlsx", problem_workbook(found.problem)))
    assert own_spreads(found.problem) == own_spreads(again.problem) == ({"A": 0.2, "B": 0.3}, {"M1": 0.05})
    assert not warnings(found) and not any("Spread" in notice.message for notice in found.notices)


def test_a_spread_that_is_none_is_told_and_carried_along():
    found = reading("Butter")
    (warning,) = warnings(found)
    assert (warning.file, warning.cell) == ("orders.csv", "C2") and "15%" in warning.cure
    assert found.problem.order["A"].extra == (("Spread", "Butter"),)


def test_a_spread_beside_the_times_is_sent_to_its_place():
    (warning,) = warnings(reading(times="Product,Unit,Time,Spread\nRed,M1,2,0.1\nBlue,M2,3,0.1"))
    assert "Orders, Products or Units" in warning.cure
