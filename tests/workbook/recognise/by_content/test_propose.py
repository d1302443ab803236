import pytest

from mmsp_core.model.clock import HOUR
from mmsp_core.workbook.read import inspect
from mmsp_core.workbook.recognise.mapping import FileMapping
from tests.workbook.books import orders_with, reading, said
from tests.workbook.plants import LINES, ORDERS, TIMES, asked, files, hours, load

# Synthetic lists, headed as these systems and languages head them. Each says: order 11 makes 100 of Tea by
# 14 May, in 2 hours on K1.
EXPORTS = {
    "SAP": "Order,Material Number,Material description,Order quantity (GMEIN),Basic finish date,System "
    "status,Work center,Processing time (h) / 11,Tea,Green,100,14.05.2027,REL PRC,K1,2 / "
    "12,Jam,Red,5,15.05.2027,TECO,K1,3",
    "Odoo": "Reference,Product,Quantity To Produce,Deadline,State,Work Center,Expected Duration (min) "
    "/ 11,Tea,100,2027-05-14,Confirmed,K1,120 / 12,Jam,5,2027-05-15,Cancelled,K1,9",
    "ERPNext": "ID,Item To Manufacture,Qty To Manufacture,Expected Delivery "
    "Date,Status,Workstation,Operation Time (mins) / 11,Tea,100,2027-05-14,Not Started,K1,120 / "
    "12,Jam,5,2027-05-15,Completed,K1,9",
    "Dynamics": "Prod. Order No.,Item No.,Quantity,Due Date,Status,Operation No.,Work Center No.,Run "
    "Time (min/pc) / 11,Tea,100,2027-05-14,Released,10,K1,1.2 / 12,Jam,5,2027-05-15,Finished,10,K1,9",
    "German": "Fertigungsauftrag;Artikelnummer;Menge;Liefertermin;Arbeitsplatz;Bearbeitungszeit (Std) "
    "/ 11;Tea;100;14.05.2027;K1;2,0",
    "French": "N° OF;Article;Quantité;Date de livraison;Poste de travail;Durée (h) / "
    "11;Tea;100;14/05/2027;K1;2",
    "Spanish": "Orden de fabricación,Producto,Cantidad,Fecha de entrega,Máquina,Horas / "
    "11,Tea,100,14/05/2027,K1,2",
    "Italian": "Commessa,Articolo,Quantità,Data di consegna,Macchina,Ore / 11,Tea,100,14/05/2027,K1,2",
    "Dutch": "Productieorder,Artikel,Aantal,Leverdatum,Machine,Uren / 11,Tea,100,14-05-2027,K1,2",
    "Polish": "Zlecenie,Produkt,Ilość,Termin realizacji,Maszyna,Czas (min) / 11,Tea,100,14.05.2027,K1,120",
    "Japanese": "製造指図番号,品目コード,数量,納期,設備,作業時間(分) / 11,Tea,100,2027年5月14日,K1,120",
    "Korean": "작업지시번호,품목코드,수량,납기일,설비,작업시간(분) / 11,Tea,100,2027년 5월 14일,K1,120",
    "Russian": "Заказ;Изделие;Количество;Срок;Станок;Время (мин) / 11;Tea;100;14.05.2027;K1;120",
}


def check(result):
    assert hours(result) == {"11": [{"K1": 2}]}
    (order,) = result.problem.orders
    assert (order.product, order.quantity, order.due) == ("Tea", 100, 14 * 24 * HOUR)


@pytest.mark.parametrize("text", EXPORTS.values(), ids=EXPORTS)
def test_words_of_other_systems_and_languages_need_no_answer(text):
    check(inspect(*files(export=text), plan_start="2027-05-01"))


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Japanese", "cp932"), ("Korean", "cp949"), ("Russian", "cp1251"), ("French", "cp1252")],
)
def test_text_files_in_the_encoding_of_their_country(name, encoding):
    content = EXPORTS[name].replace(" / ", "\n").encode(encoding)
    check(inspect(("export.csv", content), plan_start="2027-05-01"))


UNKNOWN = {
    "a": "Tunnus,Nimike,Valmis / T-1,Tea,2027-05-14 / T-2,Jam,2027-05-15 / T-3,Tea,2027-05-16",
    "b": "Nimike,Kone,Kesto / Tea,K1,1 / Tea,K2,2 / Jam,K1,3 / Jam,K2,4",
}


def test_headers_that_we_do_not_know_get_a_proposal():
    result = inspect(*files(**UNKNOWN), plan_start="2027-05-01")
    assert result.problem is None and '"Valmis" as Due' in said(result, "error")
    result = inspect(*files(**UNKNOWN), plan_start="2027-05-01", accept=True)
    assert hours(result)["T-2"] == [{"K1": 3, "K2": 4}] and result.problem.orders[1].due == 15 * 24 * HOUR


def test_a_question_about_one_cell_shows_it():
    result = load(orders="Order,Product,Due / A,Tea,03/04/2027", units=LINES, times=TIMES)
    assert asked(result, "dates").sample == (("Order", "Due"), ("A", "03/04/2027"))


def test_a_proposal_can_be_turned_down():
    result = inspect(*files(**UNKNOWN), plan_start="2027-05-01", mapping=FileMapping(answers={"sheet": "no"}))
    assert "There is no Orders table" in said(result, "error")


@pytest.mark.parametrize(
    "stray",
    [
        "Crew,1,2,3 / a,1,1,0 / b,2,0,1 / c,3,1,1",
        "id,size,cost / 1,3,2 / 2,1,3 / 3,2,1",
        "Line,1,2,3 / K1,1,1,0 / K2,1,0,1",
    ],
)
def test_a_stray_table_of_numbers_is_no_changeover_matrix(stray):
    result = load(accept=True, orders=ORDERS, units=LINES, times=TIMES, stray=stray)
    assert not result.problem.changeovers and "Nothing in stray.csv" in said(result, "warning")
    assert hours(result)["A"] == [{"K1": 1, "K2": 2}]


def test_changeovers_by_another_column_of_the_orders():
    orders = "Order,Product,Colour / A,Tea,Green / B,Jam,Red"
    setups = "From colour,To colour,Setup time / Green,Red,2 / Red,Green,5"
    problem = load(accept=True, orders=orders, units=LINES, times=TIMES, setups=setups).problem
    assert problem.changeover(problem.units[0], "Jam", "Tea") == 5 * HOUR


def test_working_hours_are_not_taken_for_downtime():
    result = load(
        accept=True, orders=ORDERS, units=LINES, times=TIMES, availability="Machine,Start,End / K1,5,40"
    )
    assert [(stop.unit, stop.start, stop.end) for stop in result.problem.downtime] == [("K1", 0, 5 * HOUR)]


def test_a_wrong_guess_about_a_sheet_is_one_message():
    rows = " / ".join(f"note {n},see page {n},ask" for n in range(300))
    result = load(orders=ORDERS, units=LINES, times=TIMES, downtime=f"From,To,Unit / {rows}")
    assert len(said(result, "error").splitlines()) == 1 and len(result.faults) == 900


@pytest.mark.parametrize("header", ["Sequence", "Waiting time", "Capacity", "Predecessor", "Werkzeug"])
def test_a_column_that_may_bear_on_the_plan_gets_a_warning(header):
    assert f'"{header}"' in said(reading(orders_with(header, 1, 2, 3)), "warning")


def test_limits_beside_the_products_are_no_times_on_units():
    result = load(
        accept=True,
        orders=ORDERS,
        plant="Line,Capacity per hour / K1,50 / K2,25",
        stock="Product,Min. Run Days,Max. Run Days,Lines / Tea,1,6,K1 / Jam,2,6,K1; K2",
    )
    assert hours(result) == {"A": [{"K1": 2}], "B": [{"K1": 1, "K2": 2}]}
    assert '"Min. Run Days"' in said(result, "warning")


def test_a_question_about_listed_units_shows_the_list():
    question = asked(load(orders=ORDERS, lines="Line / K1 / K2", times=TIMES), "units")
    assert (question.notice.file, question.sample) == ("lines.csv", (("Line",), ("K1",), ("K2",)))


@pytest.mark.parametrize("text", ["3.000", "3,000"])
def test_a_doubtful_quantity_is_suggested_as_thousands(text):
    result = reading(orders_with("Quantity", text, text, text), accept=True)
    assert asked(result, "decimal_mark") and result.problem.orders[0].quantity == 3000
