"""The one reader: every way of saving a table gives the same instance, or a clear message."""

import csv
import io
import math
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bsslab import InputError
from bsslab.files import load, reader, text
from bsslab.files.numbers import readings


def written(rows, delimiter=",", **options):
    csv.writer(buffer := io.StringIO(), delimiter=delimiter, **options).writerows(rows)
    return buffer.getvalue()


def read(content):
    stream = io.BufferedReader(io.BytesIO(content.encode()))
    return reader.whole(
        reader.text_chunks(stream, "t", lambda cell: cell.startswith("title"), 10**7)
    )


def rows_of(table):
    columns = [table[i].texts() for i in range(len(table.header))]
    return [list(row) for row in zip(*columns, strict=True)]


def grouped(rows, thousands, decimal):
    def restyle(cell):
        if not re.fullmatch(r"[1-9][0-9.]*", cell):
            return cell
        return f"{float(cell):,}".removesuffix(".0").translate({44: thousands, 46: decimal})

    return [[restyle(cell) for cell in row] for row in rows]


FORMS = {
    "byte-order mark": lambda rows: written(rows).encode("utf-8-sig"),
    "utf-16": lambda rows: written(rows, "\t").encode("utf-16"),
    "utf-16 without a mark": lambda rows: written(rows).encode("utf-16-be"),
    "semicolons": lambda rows: written(rows, ";"),
    "separator line": lambda rows: "sep=;\n" + written(rows, ";"),
    "old Mac lines": lambda rows: written(rows, lineterminator="\r"),
    "all quoted": lambda rows: written(rows, quoting=csv.QUOTE_ALL).rstrip(),
    "decimal commas": lambda rows: written(grouped(rows, "", ","), ";"),
    "German numbers": lambda rows: written(grouped(rows, ".", ","), ";"),
    "French numbers": lambda rows: written(grouped(rows, "\u202f", ","), ";"),
    "Swiss numbers": lambda rows: written(grouped(rows, "'", "."), ";"),
    "English thousands": lambda rows: written(grouped(rows, ",", ".")),
    "spaces": lambda rows: written([[f" {cell} " for cell in row] for row in rows]),
    "header case": lambda rows: written(
        [[c.upper().replace("_", " ") for c in rows[0]], *rows[1:]]
    ),
    "title rows": lambda rows: written([["Synthetic town, 2024"], [], *rows]),
    "padded title": lambda rows: written([["Town"] + [""] * len(rows[0]), *rows]),
    "empty rows": lambda rows: written([x for row in rows for x in (row, [], ["", " "])]),
    "empty columns": lambda rows: written([["", *row, "", ""] for row in rows]),
    "row order": lambda rows: written([rows[0], *rows[:0:-1]]),
    "column order": lambda rows: written([row[::-1] for row in rows]),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_saved_form_gives_the_same_instance(form, town, town_files, assert_same):
    changes = {
        name.removesuffix(".csv"): FORMS[form](list(csv.reader(content.splitlines())))
        for name, content in town_files.items()
        if name.endswith(".csv")
    }
    assert_same(load(town(**changes)), load(town()))


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("Café Müller", "cp1252"),
        ("Tøyen Grünerløkka", "cp1252"),
        ("Praça São João", "cp1252"),
        ("Töölönlahdenkatu £2", "cp1252"),
        ("Plac Żołnierza Małego", "cp1250"),
        ("Красная площадь", "cp1251"),
        ("Дина Зунупи", "cp1251"),
        ("Площадь", "cp1251"),
        ("서울역", "cp949"),
        ("낀낮묑 둔귿", "cp949"),
        ("西湖文化广场 武林门 市民中心 火车东站", "gbk"),
        ("Σύνταγμα Μοναστηράκι", "cp1253"),
        ("東京駅 さくら通り", "cp932"),
    ],
)
def test_a_code_page_is_read_and_named(name, page, town, town_files):
    stations = town_files["stations.csv"].replace("Café Müller", name).encode(page)
    with pytest.warns(UserWarning, match=f"stations.csv is not UTF-8, and was read as {page}"):
        assert load(town(stations=stations)).sites.names[0] == name


def test_one_stray_byte_does_not_garble_the_rest(town, town_files):
    stations = town_files["stations.csv"].replace("Mill", "Mühlbäck").encode()
    with pytest.raises(InputError, match=r"stations.csv is not valid utf-8 near .*Qu"):
        load(town(stations=stations.replace(b"Quay", b"Qu\xe4y")))


def test_tiny_blocks_change_nothing(monkeypatch):
    rows = "".join(f'x{i},"Café ""{i}""\r\non, two lines",1,2\r\n' for i in range(200))
    monkeypatch.setattr(text, "BLOCK", 61)
    table = read("title1,title2,title3,title4\r\n" + rows)
    assert rows_of(table) == [[f"x{i}", f'Café "{i}"\non, two lines', "1", "2"] for i in range(200)]
    assert table.rows.tolist() == list(range(2, 202))


@pytest.mark.parametrize("odd", ["", "\n", "a,b\n", "a,b,c,\n", "a,b\na,b,c,\n", ",,\n"])
def test_long_rows_without_quotes_are_split_like_any_other(odd):
    content = "title1,title2,title3\n" + f"{'x' * 900},,z\n{odd}" * 3
    table, quoted = read(content), read(content.replace("title1", '"title1"'))
    assert rows_of(table)[0] == ["x" * 900, "", "z"]
    assert (rows_of(table), table.rows.tolist()) == (rows_of(quoted), quoted.rows.tolist())


def test_an_ambiguous_number_names_its_cause(town):
    with pytest.raises(InputError, match=r"demand.csv, row 2: trips is 14.050, which is ambiguous"):
        load(town(demand="origin;destination;trips\no1;g1;14.050\n"))


def test_the_range_resolves_an_ambiguous_number(town):
    rows = "scenario;origin;destination;trips;probability\na;o1;g1;1;0,125\nb;o1;g1;2;87,5%\n"
    instance = load(town(demand=None, scenarios=rows))
    assert instance.demand.listed.probability.tolist() == [0.125, 0.875]


@pytest.mark.parametrize(
    ("cell", "values"),
    [
        ("1,234", {1234, 1.234}),
        ("0,234", {0.234}),
        ("1 234,567", {1234.567}),
        ("12,34,567.5", {1234567.5}),
        ("£2,000.00", {2000}),
        ("1,5E+03", {1500}),
        ("\u22123.5", {-3.5}),
        ("\uff11\uff12\uff0e\uff15", {12.5}),
        ("1,23,4", set()),
        ("1_000", set()),
        ("inf", set()),
    ],
)
def test_readings(cell, values):
    assert {value for value in readings(cell) if not math.isnan(value)} == values


def test_stray_quotes_are_text():
    table = read('title1,title2,title3\n5" pipe,"a, b" ,c\n"open,d,e\n"f",g,h\n')
    assert rows_of(table) == [['5" pipe', "a, b", "c"], ['"open', "d", "e"], ["f", "g", "h"]]
    assert rows_of(read('title1,title2,title3\n"open,"f",g\n')) == [['"open', "f", "g"]]


CELL = st.builds(
    lambda length, end: "x" * length + end,
    st.sampled_from([0, 0, 0, 7, 46, 47, 110]),
    st.text('ab,"\n é;', max_size=4) | st.text("aé", max_size=2),
)


@settings(derandomize=True, deadline=None, max_examples=150, database=None)
@given(st.lists(st.lists(CELL, max_size=3), max_size=6))
def test_what_the_csv_module_writes_is_read_back(rows):
    table = read(written([["title1", "title2", "title3"], *rows]))
    padded = [[cell.strip() for cell in [*row, "", "", ""][:3]] for row in rows]
    assert rows_of(table) == [row for row in padded if any(row)]
    assert table.rows.tolist() == [number for number, row in enumerate(padded, 2) if any(row)]
