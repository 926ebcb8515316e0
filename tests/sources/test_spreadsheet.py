import openpyxl
import pytest

from geoloc import GeolocError, locate, read_network
from tests.samples import homes, road, shape_of

PLACES = homes().to_crs(4326).geometry
ROWS = [["name", "lon", "lat", "people"]] + [
    [name, f"{place.x:.9f}", f"{place.y:.9f}", people]
    for name, place, people in zip(
        ["Café", "007", "c", "d"], PLACES, ["3", "1.5", "1.5", "3"], strict=True
    )
]
CLEAN = "".join(",".join(row) + "\n" for row in ROWS)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def plan(path, **options):
    return locate(road(), path, weight="people", **options)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8"),
        (CLEAN, "utf-8-sig"),
        (CLEAN.replace(",", "\t"), "utf-16"),
        (CLEAN, "utf-16-be"),
        (CLEAN.replace("\n", "\r\n"), "cp1252"),
        (CLEAN.replace("\n", "\r"), "utf-8"),
        (EUROPEAN, "cp1252"),
        (CLEAN + "Total,36.03,198.61,9\n", "utf-8"),
        ("sep=;\n" + EUROPEAN, "utf-8"),
        ('"' + EUROPEAN.replace(";", '","').replace("\n", '"\n"')[:-1], "utf-8"),
        ("Homes, by street; 2024\n\n" + CLEAN.replace("\n", "\n,,,\n\n"), "utf-8"),
        (CLEAN.replace("lon,lat", " LONGITUDE , Lat (deg)").replace(",", ", "), "utf-8"),
        (CLEAN.replace("lon,lat", "x,y"), "utf-8"),
        (
            "name|WKT|people\n" + "".join(f"{n}|POINT({x} {y})|{w}\n" for n, x, y, w in ROWS[1:]),
            "utf-8",
        ),
    ],
)
def test_csv_as_people_save_it(tmp_path, text, encoding):
    (tmp_path / "homes.csv").write_bytes(text.encode(encoding))
    result = plan(tmp_path / "homes.csv")
    assert result.summary["transport"] == pytest.approx(450, abs=0.01)
    assert result.demand["name"].tolist() == ["Café", "007", "c", "d"]


def test_a_place_called_total_is_no_total(tmp_path):
    (tmp_path / "homes.csv").write_text(CLEAN.replace("\nd,", "\nTotal,"), encoding="utf-8")
    assert plan(tmp_path / "homes.csv").demand["name"].tolist() == ["Café", "007", "c", "Total"]


def test_thousands_marks_follow_the_files_own_decimals(tmp_path):
    for text, typed in (
        (EUROPEAN.replace("1,5", "2"), "1.200"),
        (CLEAN.replace("1.5", "2"), '"1,200"'),
    ):
        (tmp_path / "homes.csv").write_text(text[:-2] + typed, encoding="utf-8")
        assert plan(tmp_path / "homes.csv").demand["demand"].tolist() == [3, 2, 2, 1200]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("1.5", "1,5"), "row 3, 4 has more cells"),
        (CLEAN.replace("007", '"007'), "never closed"),
        ("east_of,north_of,people\n1,2,3\n", "does not say where.*east_of"),
        ("lon,lat,people\n9°E,50,1\n", "'lon'.*not a number"),
        ("wkt,people\nPOINT(1 2),1\nPOINT(oops),1\n", "not WKT"),
        (CLEAN + "typo,9,497,1\n", r"no latitude in 1 row \(4;"),
        ("lon,lat,people\n", "no rows"),
    ],
)
def test_what_is_unclear_is_refused(tmp_path, text, message):
    (tmp_path / "homes.csv").write_text(text, encoding="utf-8")
    with pytest.raises(GeolocError, match=message):
        plan(tmp_path / "homes.csv")


def test_excel_with_a_cover_sheet_a_title_and_numbers_as_text(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Homes")
    for row in [
        ["Survey"],
        [],
        ROWS[0],
        ROWS[1],
        [],
        *([n, *map(float, rest)] for n, *rest in ROWS[2:]),
    ]:
        sheet.append([None, *row])
    book.save(tmp_path / "homes.xlsx")
    assert plan(tmp_path / "homes.xlsx").summary["transport"] == pytest.approx(450, abs=0.01)
    book.copy_worksheet(sheet)
    book.save(tmp_path / "homes.xlsx")
    with pytest.raises(GeolocError, match="several sheets.*--demand-layer"):
        plan(tmp_path / "homes.xlsx")
    assert len(plan(tmp_path / "homes.xlsx", demand_layer="homes").demand) == 4


def test_an_edge_table_with_demand_by_node(tmp_path):
    edges, demand = tmp_path / "edges.csv", tmp_path / "demand.csv"
    edges.write_text("From;To;Length\n01;1;2,5\n1;01;2,5\n1;1.10;4\n1.10;1.1;1\n")
    demand.write_text("node,people\n01,2\n1,1\n1.10,1\n1.1,2\nnone such,5\n")
    assert shape_of(read_network(edges)) == (4, 3, 1, 0)
    result = locate(edges, demand, weight="people")
    assert result.facilities["node"].tolist() == ["01", "1.1"]
    assert result.summary["transport"] == 3.5
    assert result.unserved["reason"].tolist() == ["no such node in the network"]
    demand.write_text("node;people\n01;1.200\n1;3\n")
    with pytest.raises(GeolocError, match="ambiguous.*1.200"):
        locate(edges, demand, weight="people")
    with pytest.raises(GeolocError, match="no coordinates.*node column"):
        locate(edges, homes())
    with pytest.raises(GeolocError, match="no edge table.*node, people"):
        read_network(demand)
