import pytest
from sample_files import SITE, refusal, write

from itpp_ros.formats import load_orders, load_problem, load_site
from itpp_ros.formats.task_table import parse_task_table
from itpp_ros.maps.site import Order, Site, SiteRobot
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
        CLEAN.replace("id,pickup,drop,weight,deadline", "Order No,From,To,Gross Weight,Due"),
        CLEAN.replace("id,pickup,drop,weight,deadline", "Order #,Source,Destination,weight_kg,deadline_s"),
        CLEAN.replace("id,pickup,drop,weight,deadline", "TaskId,Pick Location,Drop Location,WeightKg,Due in s"),
        CLEAN.replace("drop", "delivery"),
        CLEAN.replace("weight", "Weight (g)").replace("2.5", "2500"),
        CLEAN.replace("weight", "weight_t").replace("2.5", "0.0025"),
        CLEAN.replace("deadline", "Deadline (min)").replace("120", "2"),
        CLEAN.replace("2.5", "2.5 kg").replace("120", "120 s"),
        CLEAN.replace("weight", "Weight (lb)").replace("2.5", "2500g").replace("120", "1 min 60 s"),
        CLEAN.replace("no,,", "no,-,n/a"),
        CLEAN.replace("weight", "Weight (gross) [g]*").replace("2.5", "2500"),
        CLEAN.replace("weight", "Weight (g)").replace("\nA1", "\n,,,g,-\nA1").replace("2.5", "2500"),
        CLEAN.replace("\nA1", "\n,,,g,min\nA1").replace("2.5,120", "2500,2"),
        CLEAN.replace("dock", "DOCK").replace("Büro Süd", "büro_süd"),
        CLEAN + "Total,,,2.5,120\n",
        CLEAN + ",,Grand total:,2.5\nPage 1 of 1\n",
        CLEAN.replace("\n0042", "\nA1 Total,,,2.5,\n0042"),
        "From:,2026-05-01,To:,2026-05-07\n" + CLEAN,
        ",Source,Destination,,\n" + CLEAN,
        "```csv\n" + CLEAN + "```\n",
        "".join(f"|{line.replace(',', '|')}|\n" for line in CLEAN.replace("\nA1", "\n---,---\nA1").splitlines()),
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


def table(text, **columns):
    return parse_task_table(text.encode(), "o.csv", load_site(SITE), columns)


def test_columns_that_only_resemble_ours_are_not_used():
    read = table("UID,pickup,drop,Height,Freight,From,Max Weight\n9,dock,no,3,4,Acme,900")
    assert read.orders == (Order("t1", "dock", "no"),)
    assert [column.meaning for column in read.columns] == ["", "pickup", "drop", "", "", "", ""]


@pytest.mark.parametrize("heading", ["wieght", "Weigth (kg)", "weigt", "weights", "weiight"])
def test_a_slip_in_a_heading_loses_no_weight(heading):
    read = table(f"pickup,drop,{heading}\ndock,no,50")
    assert read.orders[0].weight == 50
    assert "is taken for weight" in read.warnings[0]


def test_a_weight_under_an_unknown_heading_is_not_lost_without_a_word():
    assert "give --column weight='Brutto kg'" in table("pickup,drop,Brutto kg\ndock,no,50").warnings[0]


def test_a_user_names_columns_and_is_told_how_each_was_read():
    read = table(
        "Von;Nach;Gewicht (g);To;Due\nDock;no;2300;x;y", pickup="von", drop="Nach", weight="Gewicht", deadline=""
    )
    assert read.orders == (Order("t1", "dock", "no", 2.3),)
    assert list(map(str, read.columns)) == [
        "'Von' is pickup, where 'Dock' is 'dock'",
        "'Nach' is drop",
        "'Gewicht (g)' is weight, converted from g to kg",
        "'To' is not used",
        "'Due' is not used",
    ]
    assert "did you mean 'Nach'?" in refusal(lambda: table("Von,Nach\ndock,no", pickup="Von", drop="Nah"))
    assert "'start' is no column" in refusal(lambda: table(CLEAN, start="id"))


def test_a_title_with_from_and_to_is_no_header_and_two_quantities_do_no_harm():
    assert table("From,Hall 1,To,Hall 2\npickup,drop\ndock,no").orders == (Order("t1", "dock", "no"),)
    assert table("pickup,drop,Qty,Count\ndock,no,1,1").orders == (Order("t1", "dock", "no"),)


def test_of_two_likely_headings_the_one_with_stations_is_read():
    assert table("Delivery,From,To\n80001234,dock,no").orders == (Order("t1", "dock", "no"),)


def test_gross_weight_goes_before_net_and_a_unit_may_have_its_own_column():
    read = table("From,To,Net Weight,Gross Weight,Unit\ndock,no,1,2,KG\ndock,no,400,500,G")
    assert [order.weight for order in read.orders] == [2, 0.5]


def test_each_line_of_an_order_is_a_task_with_an_id_of_its_own():
    read = table("Order No,From,To\nA,dock,no\nA,007,no\nA-2,no,dock\nA,no,007")
    assert [order.id for order in read.orders] == ["A", "A-3", "A-2", "A-4"]
    assert "'A' has several lines" in read.warnings[0]


def test_a_quantity_is_one_load_until_the_user_says_otherwise():
    text = "id,From,To,Qty,Weight\nA,dock,no,3,2\nB,no,dock,1,5"

    def loads(read):
        return [(order.id, order.weight) for order in read.orders]

    assert loads(table(text)) == [("A", 2), ("B", 5)]
    assert all(way in table(text).warnings[0] for way in ("--column trips='Qty'", "--column piece_weight='Weight'"))
    assert loads(table(text, trips="Qty")) == [("A", 2), ("A-2", 2), ("A-3", 2), ("B", 5)]
    assert loads(table(text, piece_weight="Weight")) == [("A", 6), ("B", 5)]
    assert loads(table(text.replace("Weight", "Unit Weight"))) == [("A", 6), ("B", 5)]
    assert not table(text.replace("3", "1")).warnings
    assert "the limit is 50,000" in refusal(lambda: table(text.replace("3", "2000000000"), trips="Qty"))


@pytest.mark.parametrize(
    ("saved", "ids"), [("1.0 2.0 A", "1 2 A"), ("1.0 1.1", "1.0 1.1"), ("1 1.0", "1 1.0"), ("007.00", "007")]
)
def test_ids_that_a_program_saved_as_fractions_are_whole_again(saved, ids):
    read = table("id,pickup,drop\n" + "".join(f"{name},dock,no\n" for name in saved.split()))
    assert [order.id for order in read.orders] == ids.split()


@pytest.mark.parametrize(
    "place",
    ['"0.75,3.5"', '"{x: 0.75, y: 3.5}"', "{x: 0.75, y: 3.5}", "(x=0.75, y=3.5)", '"[0, 0]  {x: 0.75, y: 3.5}"'],
)
def test_a_place_is_read_as_the_replay_and_the_messages_show_it(place):
    (order,) = table(f"pickup,drop,via\n{place},[2, 0],{place}").orders
    assert (order.pickup, order.drop, order.via) == (Point(0.75, 3.5), (2, 0), (Point(0.75, 3.5),))


def test_coordinates_in_other_units_under_a_header_of_two_rows_and_above_their_sums():
    assert table("id,Pickup,,Drop,\n,X,Y,X,Y\na,1,2,3,4").orders == (Order("a", Point(1, 2), Point(3, 4)),)
    read = table("id,From X (mm),From Y (cm),To X,To Y\na,1000,200,3,4\nb,500,50,1,1\nTotal,1500,250,4,5")
    assert [order.pickup for order in read.orders] == [Point(1, 2), Point(0.5, 0.5)]


def test_stations_with_the_names_of_units_or_sums_keep_their_tasks():
    site = Site(robots=(), stations=dict.fromkeys(["x", "y", "Total", "none", "source", "target"], (0, 0)))
    for ends in ("x,y", "Total,none", "source,target"):
        assert len(parse_task_table(f"pickup,drop\n{ends}\nx,y".encode(), "o.csv", site).orders) == 2


def test_robots_and_skills_are_spelt_as_the_site_does():
    site = Site(robots=(SiteRobot("r1", (0, 0), skills=frozenset({"cold"})),))
    (order,) = parse_task_table(b"pickup,drop,Robot,Skills\na,b,R1,COLD", "o.csv", site).orders
    assert (order.robot, order.needs) == ("r1", ("cold",))


def test_priorities_may_be_words_and_a_column_of_other_grades_is_left_out():
    assert [order.priority for order in table("From,To,Priority\ndock,no,High\nno,dock,low").orders] == [1, -1]
    read = table("pickup,drop,Priority\ndock,no,B")
    assert read.orders == (Order("t1", "dock", "no"),)
    assert "holds neither numbers nor" in read.warnings[0]


def test_a_table_replaces_the_sites_tasks(tmp_path):
    assert [task.id for task in load_problem(SITE, write(tmp_path / "o.csv", CLEAN)).tasks] == ["A1", "0042"]


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        (CLEAN.replace("deadline", "weight"), 1, "two weight columns"),
        ("pickup,drop_x\ndock,1", 1, "both drop_x and drop_y"),
        (CLEAN.replace("2.5", "2,5"), 2, "beyond the header's last column"),
        (CLEAN.replace("2.5", "NaN"), 2, "weight must be a number"),
        (CLEAN.replace("120", '"1,200"'), 2, "ambiguous; write 1200 or 1.2"),
        ("pickup;drop;deadline\ndock;no;1.234", 2, "ambiguous; write 1234 or 1.2340"),
        (CLEAN.replace("no,,", ",,"), 3, "drop is empty"),
        ('pickup,drop,note\ndock,no,"open\nno,dock,\n', 2, "a quote is opened"),
        ("pickup,pickup_x,pickup_y,drop\ndock,1,1,no", 2, "given twice"),
        (IN_METRES + "a,1,1,2,2", 2, "in a wall or a shelf"),
        (IN_METRES + "a,0.5,0.5,1,0.5\nTotal,0.5,0.5,2,0.5", 3, "a row of sums"),
        (CLEAN.replace("dock", "dok"), 2, "did you mean 'dock'?"),
        (CLEAN + "0042,007,no,,\n", 4, "repeats line 3 in every cell"),
        (CLEAN + "A3,,,,\n", 4, "pickup is empty"),
        (CLEAN.replace("2.5", "2 stone"), 2, "a unit that is not known; give it in kg"),
        ("Von,Nach\ndock,no", 1, """'Von', 'Nach'; it needs the columns pickup and drop"""),
        ("From,Nach,Weight\ndock,no,1", 1, "name it with --column drop=HEADING"),
        ("From,Source,To\ndock,007,no", 1, "two pickup columns, 'From' and 'Source'; choose one"),
        ("pickup,drop,priority\ndock,no,1.5", 2, "priority must be a whole number"),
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
