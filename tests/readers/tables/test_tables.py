"""The shape of a text table: separators, encodings, headings and rows that are not data."""

import gzip
import io
import zipfile

import pytest

from xltail.errors import InputError
from xltail.readers.dataset import ReadOptions
from xltail.readers.files import read_block, read_yearly

BODY = "2001-01-03,1234.5\n2001-02-13,22.25\n2002-03-24,7\n2003-04-05,950\n"
CLEAN = "date,loss\n" + BODY
DAYS = ["2001-01-03", "2001-02-13", "2002-03-24", "2003-04-05"]
VALUES = [1234.5, 22.25, 7, 950]


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


SAME_TABLE = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows line ends": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "gzip": gzip.compress(CLEAN.encode()),
    "zip": zipped(losses=CLEAN),
    "semicolons": CLEAN.replace(",", ";"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": CLEAN.replace(",", "\t").replace(".", ","),
    "spaces and decimal commas": CLEAN.replace(",", " ").replace(".", ","),
    "bars": CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace(",", " "),
    "aligned": "Loss date    Gross loss\n" + BODY.replace(",", "     "),
    "declared separator": "sep=~\n" + CLEAN.replace(",", "~"),
    "all quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines()),
    "trailing separators": CLEAN.replace("\n", ",,\n") + ",,,\n,,,\n",
    "trailing separators on the data alone": "date,loss\n" + BODY.replace("\n", ",\n"),
    "no headings": BODY,
    "a title and no headings": "Storm losses\n" + BODY,
    "capitals": " DATE , LOSS \n" + BODY,
    "unknown headings": "quand,combien\n" + BODY,
    "commented headings": "# made for a test\n# date loss\n" + BODY.replace(",", " "),
    "titles": 'Storm losses, 2001 to 2003\n"Prepared by: Smith, J."\n\n' + CLEAN,
    "a year for a title": "2003\n" + CLEAN,
    "export details": "Exported,2024-01-31\nRows,4\n\n" + CLEAN,
    "a table of particulars": "latitude,longitude,elevation\n38.7,-90.4,162\n\n" + CLEAN,
    "labelled subtotals": CLEAN.replace("2002-", "2001 Total,1256.75\n2002-").replace(
        "2003-", "2002 Total,7\n2003-"
    ),
    "export details and no headings": "Exported,2024-01-31\n\n" + BODY.replace(",", ",,"),
    "comments": '# a 5" gauge\n'
    + CLEAN.replace("2002-", "# checked, 3 times\n#2001-05-05,99\n2002-"),
    "a long preamble": "# words\n" * 500 + CLEAN,
    "a long list of particulars": "Source:,Our books\n"
    + "".join(f"Item {n}:,{n}\n" for n in range(60))
    + CLEAN,
    "particulars above a wider table": "Source,Our books\nVersion,7\ndate,loss,note\n"
    + BODY.replace("\n", ",x\n"),
    "headings and units behind signs": "# Losses, by date\n# date,loss\n# -,$\n#\n" + BODY,
    "keys and no headings": "site,id,7\nsite,name,Bern\ndata,first,2001-01-03\ndata,last,2003-04-05\n"
    + BODY,
    "units": "date,loss\nYYYY-MM-DD,$000\n" + BODY,
    "two rows of headings": "When,What\ndate,loss\n" + BODY,
    "a rule": "date,loss\n----,----\n" + BODY,
    "blank rows": "\n\n" + CLEAN.replace("\n", "\n\n  \n"),
    "repeated headings": CLEAN.replace("2002-", "date,loss\n2002-"),
    "newest first": "date,loss\n" + "".join(reversed(BODY.splitlines(keepends=True))),
    "a total": CLEAN + "Total,2213.75\n",
    "a total on top": "date,loss\nTotal,2213.75\n" + BODY,
    "a total with no label": CLEAN + ",2213.75\n",
    "a rounded total in another language": CLEAN + "Yhteensä,2214\n",
    "subtotals": CLEAN.replace("2002-", ",1256.75\n2002-").replace("2003-", ",7\n2003-")
    + ",950\n,2213.75\n",
    "statistics": CLEAN + "\nAverage,553.4\nMax,1234.5\n",
    "footnotes": CLEAN + "\nSource: our own books, 2003\n* provisional\n",
    "row names from R": '"date","loss"\n'
    + "".join(f'"{n}",{row}\n' for n, row in enumerate(BODY.split(), 1)),
    "an index from pandas": ",date,loss\n"
    + "".join(f"{n},{row}\n" for n, row in enumerate(BODY.split())),
    "claim numbers": "claim no,date,loss\n"
    + "".join(f"#{n}7,{row}\n" for n, row in enumerate(BODY.split())),
    "a line break in a cell": "date,loss,note\n" + BODY.replace("\n", ',"roof,\nwalls"\n'),
    "short rows": "date,loss,note\n" + BODY.replace("\n", ",hail\n", 1),
    "a kind of claim called total": "date,loss,kind\n" + BODY.replace("\n", ",Total loss\n", 2),
}


@pytest.mark.parametrize("content", SAME_TABLE.values(), ids=SAME_TABLE)
def test_every_form_gives_the_same_table(read, content):
    data = read(content)
    assert data.values.tolist() == VALUES
    assert data.dates.astype(str).tolist() == DAYS


@pytest.mark.parametrize(
    ("content", "values"),
    [
        ("5\n", [5]),
        ("loss\n5\n", [5]),
        ("loss\n1\n2\n3\n", [1, 2, 3]),
        ("NA\n5\n7\n", [5, 7]),
        ("1990\n2005\n2010\n", [1990, 2005, 2010]),
        ("loss\n12,5\n3,75\n", [12.5, 3.75]),
        ("Rain, mm\n12,5\n3,75\n", [12.5, 3.75]),
        ("Gross loss\n1 234,5\n12 000\n", [1234.5, 12000]),
        ("loss\n1,234.50\n950\n12,000,000\n", [1234.5, 950, 12e6]),
        ("$1,200\n$950\n", [1200, 950]),
        ("Losses 1980 to 2016\n\nloss\n5\n7\n\nSource: our books\n", [5, 7]),
        ("name,loss\nA,5\nB,7\nTotal,12\nAverage,6\n", [5, 7]),
        ("name,loss\nA,5\nB,7\nAB total,12\nC,1\nD,2\nCD total,3\nGrand Total,15\n", [5, 7, 1, 2]),
        ("name,loss\nShell,5\nTotal,9\nBP,2\n", [5, 9, 2]),
        ("name,loss\nAna,5\nBob,7\nMax,3\n", [5, 7, 3]),
        ("name,loss\nA,5\nB,7\nC,2\n,14\n", [5, 7, 2]),
        ("loss\n105.5\n71\n22\n19\n1000\n1217.5\n", [105.5, 71, 22, 19, 1000]),
        ("Rows,3\nname,loss\nA,5\nB,7\nC,3\n", [5, 7, 3]),
        ("year,loss\n1992,5\n2005,7\n2008,2\n1992-2008,14\n", [5, 7, 2]),
        ("claim,policy,amount\n1001,555123,5\n1002,555999,7\n", [5, 7]),
        ("year,x\n" + "".join(f"{2000 + n},{n}\n" for n in range(1, 9)), list(range(1, 9))),
        ("name,loss\nA,NA\nB,7\n", [7]),
        ("id,size\n1,234\n2,500\n3,125\n", [234, 500, 125]),
    ],
)
def test_short_lists(read, content, values):
    assert read(content).values.tolist() == values


def test_a_small_sum_may_be_chance_so_it_is_kept_and_flagged(read):
    data = read("loss\n1\n2\n3\n6\n")
    assert data.values.tolist() == [1, 2, 3, 6]
    assert "--rows :4" in data.warnings[0]
    assert read("loss\n1\n2\n3\n6\n", rows=":4").values.tolist() == [1, 2, 3]
    assert read("loss\n1\n2\n3\n6\n", rows=":5").warnings == ()


def test_dated_subtotals_go_only_if_they_add_up(read):
    data = read(
        "year,kind,loss\n2001,a,5\n2001,b,7\n2001,Total,12\n2002,a,1\n2002,b,2\n2002,Total,3\n"
    )
    assert data.values.tolist() == [5, 7, 1, 2]


def test_notes_account_for_every_row(read):
    data = read(
        "Title\ndate,rain (mm)\n2001-01-01,1\n2001-01-02,NA\n2001-01-03,T\n2001-01-04,\n2001-01-05,-9999\n"
    )
    assert data.notes == (
        "Used 2 values of rain (mm) from rows 3 to 5, dated 2001-01-01 to 2001-01-03.",
        'Took the dates from column "date".',
        "Left out 1 row above the table (row 1).",
        "Read 1 trace (T) as zero (row 5).",
        "Left out 1 row with no value (row 6).",
        "Left out 1 value marked as missing (row 4).",
        "Left out 1 value of -9999, a code for missing (row 7).",
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("date,loss\n", "no rows of numbers"),
        ("loss\n>5\n>7\n", 'only text such as ">7"'),
        (CLEAN + "2004-01-01,1,234.5\n", "row 6 has 3 fields and not 2"),
        ("date,loss\n2001-01-13,12,5\n2001-01-14,3,75\n", "row 2 has 3 fields and not 2"),
        (
            "date,loss,note\n2001-01-13,12,\n2001-01-14,1,234,\n2001-01-15,9,\n",
            "row 3 has 4 fields",
        ),
        ("date rain snow\n2001-01-01 1 2\n2001-01-02 3\n", "several columns"),
        ("date id rain\n2001-01-01 1 2\n2001-01-02 3\n2001-01-03 4 5\n", "row 3 has 2 fields"),
        (
            'date,loss,note\n2001-01-01,5,"hail\n2001-01-02,6,wind\n2001-01-03,7,rain\n',
            "row 2: a quotation mark",
        ),
        (CLEAN + "\ndate,premium\n2001-01-01,5\n", "row 7 is text that may head a second table"),
        (CLEAN.replace("2002-", ",1256.75\n2002-"), "row 4.*a value has no date"),
        (
            "date,what,loss\n2001-01-01,a,5\n,Total loss of a ship,70\n2001-03-01,c,9\n",
            "a value has no date",
        ),
        (CLEAN + ",500\n", 'row 6, column "date": a value has no date'),
        (CLEAN + "2004-02-30,500\n", '"2004-02-30" is not a date'),
        (
            "date,loss\n2000-01-01,pending\n" + BODY,
            'row 2, column "loss": "pending" is not a number',
        ),
        ("name,loss\nA,pending\nB,5\nC,6\n", '"pending" is not a number'),
        ("loss\npending\n5\n6\n", '"pending" is not a number'),
        ("loss\n5\n6\nabout 7\n", '"about 7" is not a number'),
        ("2000-01-01,pending\n" + BODY, '"pending" is not a number'),
        (
            "date,paid,incurred\n2001-01-01,5,6\n",
            'several columns of numbers: "paid" .5., "incurred" .6..*--column',
        ),
        (
            "loss date,report date,loss\n2001-01-01,2001-02-01,6\n",
            "several columns of dates.*--date-column",
        ),
        ("date,loss,deaths\n2001-01-01,>1.2,6\n2001-01-02,>3,7\n", '">1.2" is not a number'),
        ("date,loss,deaths\n2001-01-01,,6\n2001-01-02,,7\n", 'column "loss" has no numbers'),
        ("date,loss,currency\n2001-01-01,5,USD\n2001-01-02,6,EUR\n", "mixes EUR, USD"),
        ("station,year,max\nA,2001,5\nB,2001,6\n", "holds 2 stations.*--station.*--group-column"),
        ("12,5\n3,75\n", "--column"),
        ("<!DOCTYPE html><html>404</html>", "web page"),
        ('{"loss": [1, 2]}', "JSON"),
        (b"%PDF-1.7 1 2", "PDF"),
        (bytes(range(256)) * 4, "neither text nor a workbook"),
        (gzip.compress(CLEAN.encode())[:-12], "cut off"),
        (CLEAN.encode("utf-16")[:-1], "cut off"),
        (zipped(a=CLEAN, b=CLEAN), "zip archive of 2 files"),
        (zipped(a=CLEAN)[:-30], "cut off"),
    ],
    ids=lambda value: repr(value)[:40] if isinstance(value, str) else None,
)
def test_refusals_name_the_file_and_the_cause(read, content, message):
    with pytest.raises(InputError, match=rf"data\.csv: .*{message}"):
        read(content)


def test_columns_by_heading_or_number(read):
    table = "Year,Gross Loss,Net_Loss,Net_Loss\n2001,5,6,7\n"
    assert read(table, column="gross loss").values.tolist() == [5]
    assert read(table, column="4").values.tolist() == [7]
    assert read("line,2001,2002\nfire,5,6\nhail,7,9\n", column="2002").values.tolist() == [6, 9]
    with pytest.raises(InputError, match="give --column 3 or 4"):
        read(table, column="net loss")
    with pytest.raises(InputError, match=r'no column "paid".*"Gross Loss"'):
        read(table, column="paid")


def test_a_choice_among_columns_of_numbers_is_announced(read):
    data = read("date,loss,deaths\n2001-01-01,5,6\n")
    assert data.values.tolist() == [5]
    assert '"deaths"' in data.warnings[0]


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (CLEAN + "Total,3000\n", "total, 3,000, is not the sum of the values read, 2,213.75"),
        ("loss,Probability\n5,0.9\n70,0.1\n", "--weight-column"),
        (CLEAN + "0204-01-01,5\n", "row 6: the year 204 is far from all the others"),
        ("year,max\n" + "".join(f"{2000 + n // 2},{n}.5\n" for n in range(12)), "--group-column"),
    ],
)
def test_what_looks_wrong_is_flagged(read, content, warning):
    [given] = read(content).warnings
    assert warning in given


def test_variables_that_share_a_column_are_not_pooled(read):
    table = "date,datatype,value\n2001-01-01,PRCP,5\n2001-01-01,TMAX,20\n"
    with pytest.raises(InputError, match="--element one of PRCP, TMAX"):
        read(table)
    assert read(table, element="tmax").values.tolist() == [20]


def test_commented_headings_above_a_blank_row(read):
    assert (
        read(
            "# STN,YYYYMMDD,   RH\n\n  260,19060101,    0\n  260,19060102,   12\n", column="RH"
        ).values[1]
        == 12
    )


def test_one_of_two_tables(read):
    both = CLEAN + "\nyear,premium\n2001,77\n2002,88\n"
    with pytest.raises(InputError, match="--rows"):
        read(both)
    assert read(both, rows=":5").values.tolist() == VALUES
    assert read(both, rows="7:").values.tolist() == [77, 88]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Zürich", "Besançon"]),
        ("cp1251", ["Москва и область", "Нижний Новгород"]),
        ("cp932", ["東京都のさいがい", "大阪府のたいふう"]),
    ],
)
def test_code_pages(read, encoding, names):
    content = f"place,loss\n{names[0]},5\n{names[1]},6\n".encode(encoding)
    guessed, told = (
        read(content, group_column="place", encoding=choice) for choice in (None, encoding)
    )
    assert told.groups.tolist() == names
    assert guessed.values.tolist() == [5, 6]
    assert len(set(guessed.groups.tolist())) == 2
    assert (guessed.groups.tolist() == names) is (encoding == "cp1252")
    assert "--encoding" in guessed.warnings[0]
    assert told.warnings == ()


def test_groups_and_weights_stay_with_their_values(read):
    table = "date,loss,line,p\n2003-01-01,3,Cafe\u0301,50%\n2001-01-01,NA,x,0%\n"
    table += "2000-01-01,1, Café ,30%\n2002-01-01,2,,20%\n"
    data = read(table, group_column="line", weight_column="p")
    assert data.values.tolist() == [1, 2, 3]
    assert data.groups.tolist() == ["Café", "(blank)", "Café"]
    assert data.weights.tolist() == [0.3, 0.2, 0.5]
    assert data.empty_groups == ("x",)
    with pytest.raises(InputError, match='row 3, column "p": the number is missing'):
        read("loss,p\n1,0.5\n2,\n", weight_column="p")


def test_groups_that_differ_in_spelling_are_flagged(read):
    assert (
        "differ only in spelling"
        in read("loss,state\n1,FL\n2,fl.\n", group_column="state").warnings[0]
    )


def test_repeated_dates_in_a_daily_series_are_reported(read):
    days = [*range(1, 21), 7]
    data = read("date,rain\n" + "".join(f"2001-01-{day:02},{day}\n" for day in days))
    assert (data.kind, len(data.values)) == ("daily", 21)
    assert "1 repeated date (2001-01-07)" in data.warnings[0]


def test_a_busy_claims_list_is_not_a_daily_series(read):
    data = read("date,paid\n" + "".join(f"2001-01-{1 + n // 3:02},{n}\n" for n in range(60)))
    assert (data.kind, data.warnings) == ("list", ())


def test_scenarios(save):
    block = read_block(
        save("scenario,fire,hail,p\n1,5,(2),0.25\n2,7,1.5,0.75\nTotal,12,-0.5,1\n"),
        ReadOptions(weight_column="p"),
    )
    assert (block.headings, block.values.tolist()) == (("fire", "hail"), [[5, -2], [7, 1.5]])
    assert block.weights.tolist() == [0.25, 0.75]
    assert read_block(save("1,2,3\n4,5,7\n")).values.tolist() == [[1, 2, 3], [4, 5, 7]]
    assert read_block(save("a,b\n0,5\n1,3\n2,9\n")).headings == ("a", "b")
    with pytest.raises(InputError, match='row 3, column "hail": the number is missing'):
        read_block(save("fire,hail\n1,2\n3,\n5,6\n"))
    with pytest.raises(InputError, match='row 3, column "fire": the number is missing'):
        read_block(save("fire,hail\n1,2\n,3\n5,6\n"))


def read_price_index(path):
    data = read_yearly(path, "price index")
    return data.years, data.values


def test_price_index(save):
    years, index = read_price_index(save("year,index\n2002,110\n2001,100\n"))
    assert (years.tolist(), index.tolist()) == ([2001, 2002], [100, 110])
    months = "".join(f"{2001 + n // 12}-{n % 12 + 1:02}-01,{100 + n}\n" for n in range(27))
    years, index = read_price_index(save("observation_date,CPIAUCSL\n" + months))
    assert (years.tolist(), index.tolist()) == ([2001, 2002], [105.5, 117.5])
    for content, message in [
        ("cpi\n1\n2\n", "years"),
        ("year,cpi\n2001,1\n2001,2\n", "several values for 2001"),
    ]:
        with pytest.raises(InputError, match=message):
            read_price_index(save(content))
