import pytest
from sample_files import SITE, refusal, write

from itpp_ros.formats import load_orders, load_problem, load_site
from itpp_ros.maps.site import Order, Site
from itpp_ros.model.geometry import Point

CLEAN = "id,pickup,drop,weight,deadline\nA1,dock,Büro Süd,2.5,120\n0042,007,no,,\n"
ORDERS = (Order("A1", "dock", "Büro Süd", 2.5, 120), Order("0042", "007", "no"))
IN_METRES = "id,pickup_x,pickup_y,drop_x,drop_y\n"


@pytest.fixture
def read(tmp_path):
    site = load_site(SITE)
    return lambda content: load_orders(write(tmp_path / "orders.csv", content), site)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252", "cp850", "mac_roman")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace(",", ";").replace("2.5", "2,5"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("2.5", '"2,5"'),
        CLEAN.replace("id,pickup,drop,weight,deadline", "Order ID, Pick-up ,DROP OFF,Weight (kg),Deadline [s]"),
        CLEAN.replace("\n", "\n,,,,\n\n"),
        CLEAN.replace("\n", ",,\n"),
        CLEAN.replace("no,,", "no"),
        CLEAN.replace("no,,", "no,1,0"),
        CLEAN.replace("\n0042", "\nid,pickup,drop,weight,deadline\n0042"),
        "Orders, week 12\n\n" + CLEAN,
        "sep=;\n" + CLEAN.replace(",", ";"),
    ],
)
def test_a_resaved_table_gives_the_same_orders(read, content, caplog):
    assert read(content) == ORDERS
    assert not caplog.messages


@pytest.mark.parametrize("saved", ["7", "7.0"])
def test_a_station_that_a_spreadsheet_took_for_a_number_is_found_with_a_warning(read, saved, caplog):
    assert read(CLEAN.replace("007", saved)) == ORDERS
    assert f"{saved} to 007" in caplog.text


def test_a_number_that_fits_two_stations_is_refused(tmp_path):
    site = Site(robots=(), stations={"01": (0, 0), "001": (0, 1)})
    assert "any of the stations 01, 001" in refusal(load_orders, write(tmp_path / "o.csv", "pickup,drop\n1,01"), site)


def test_places_may_be_metres_or_cells_and_ids_are_made_up(read):
    orders = read('Pickup X;Pickup Y;drop;id\n0,750;3,5;[2, 0];\n"1";0,5;dock;t1\n')
    assert orders == (Order("t1_", Point(0.75, 3.5), (2, 0)), Order("t1", Point(1, 0.5), "dock"))


def test_the_columns_of_a_live_fleet(read):
    orders = read(
        "pickup,drop,arrival,priority,start_after,robot,needs,via\n"
        'dock,no,5.5,2,60,r1,cold; tall,"007; [2, 0]"\n,dock,,,,r1,,\n'
    )
    live = {"arrival": 5.5, "priority": 2, "start_after": 60, "needs": ("cold", "tall"), "via": ("007", (2, 0))}
    assert orders == (
        Order("t1", "dock", "no", robot="r1", **live),
        Order("t2", "dock", "dock", robot="r1", has_object=False),
    )


def test_other_columns_are_named_in_a_warning(read, caplog):
    assert read('pickup,customer,drop\ndock,"Two\nlines",no\n') == (Order("t1", "dock", "no"),)
    assert "not used: 'customer'" in caplog.text


def test_a_table_replaces_the_sites_tasks(tmp_path):
    assert [task.id for task in load_problem(SITE, write(tmp_path / "o.csv", CLEAN)).tasks] == ["A1", "0042"]


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        (CLEAN.replace("weight", "wieght"), 1, "to 'weight' if that is meant"),
        (CLEAN.replace("deadline", "weight"), 1, "two weight columns"),
        (CLEAN.replace("deadline", "deadline (min)"), 1, "must be in seconds"),
        ("pickup,drop_x\ndock,1", 1, "both drop_x and drop_y"),
        (CLEAN.replace("dock", "Dock"), 2, "did you mean 'dock'?"),
        (CLEAN.replace("0042", "A1"), 3, "already used on line 2"),
        (CLEAN.replace("2.5", "2,5"), 2, "beyond the header's last column"),
        (CLEAN.replace("2.5", "NaN"), 2, "weight must be a number"),
        (CLEAN.replace("120", '"1,200"'), 2, "ambiguous; write 1200 or 1.2"),
        ("pickup;drop;deadline\ndock;no;1.234", 2, "ambiguous; write 1234 or 1.2340"),
        (CLEAN.replace("120", "12:00"), 2, "deadline must be a number"),
        (CLEAN.replace("no,,", ",,"), 3, "drop is empty"),
        ('pickup,drop,note\ndock,no,"open\nno,dock,\n', 2, "a quote is opened"),
        ("pickup,pickup_x,pickup_y,drop\ndock,1,1,no", 2, "given twice"),
        (IN_METRES + "a,1,1,2,2", 2, "in a wall or a shelf"),
        (IN_METRES + "a,0.5,0.5,1,0.5\nTotal,0.5,0.5,1,0.5", 3, "a row of sums"),
    ],
)
def test_what_is_wrong_or_ambiguous_gets_its_line_and_cause(read, content, line, cause):
    message = refusal(read, content)
    assert f"orders.csv, line {line}: " in message
    assert cause in message


@pytest.mark.parametrize(
    ("content", "cause"),
    [("", "no header"), ("dock,no\n", "no header"), (b"\xd0\xcf\x11\xe0", "old xls"), (b"PK\x03\x04..", "xlsx")],
)
def test_a_file_that_is_no_table_is_refused(read, content, cause):
    assert cause in refusal(read, content)
