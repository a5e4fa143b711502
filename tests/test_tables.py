import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from studies.curves import Magnetisation
from studies.tables import read_table

POINTS = [[0, 0], [250.5, 0.6], [1500, 1.25]]


def read(text, encoding="utf-8", **options):
    return read_table(text.encode(encoding), Magnetisation.wanted, **options)


@pytest.mark.parametrize(
    "text",
    [
        "H [A/m],B [T]\n0,0\n250.5,0.6\n1500,1.25\n",
        "H (A/m);B (T)\r\n0;0\r\n250,5;0,6\r\n1.500;1,25\r\n;\r\n",
        'H [A/m],B [T]\n0,0\n"250,5","0,6"\n1500,"1,25"',
        'H [A/m],B [T]\n0,0\n250.5,0.6\n"1,500.0",1.25',
        "sep=;\nSteel, lot 12;\n\nH;B\nkA/m;mT\n0;0\n\n0,2505;600\n1,5;1250\nMeasured in May;",
        "Point\tB / G\tJ / T\tH / A/m\n1\t0\t0\t0\n2\t6000\t.5\t250.5\n3\t12500\t1\t1.5E+03\n",
        "# H [A/m]   B [T]\n  0   0\n# a remark\n250.5   0.6\n 1500  1.25 # last\n",
        "Feldstärke [A/m] , Induktion [T],\n0, 0,\n250.5, 0.6,knee\n1500, 1.25,\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_table_reads_the_same_however_it_was_saved(text, encoding):
    assert read(text, encoding) == pytest.approx(np.array(POINTS))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no row with two numbers"),
        ("0,0\n250,0.6\n", "no header.*columns = "),
        ("H,B\n0,0\n250,0.6\n", "'H' has no unit.*columns = "),
        ("H [kg],B [T]\n0,0\n250,0.6\n", "not a unit of a magnetic field strength"),
        ("H [A/m],J [T]\n0,0\n250,0.6\n", r"no column is headed like 'B \[T\]'"),
        ("H [A/m],cold [T],hot [T]\n0,0,0\n250,0.6,0.5\n", "could each be B"),
        ("H [A/m],B [T]\n0,0\n250,nan\n300,1\n", "line 3, column 2: 'nan' is not a finite number"),
        ("H [A/m],B [T]\n0,0\n250,\n300,1\n", "line 3, column 2: a value is missing"),
        ("H [A/m],B [T]\n0,0\n250,0,6\n", "line 3 has more numbers"),
        ("H [A/m];B [T]\n0;0\n1,500;1,250\n", "decimal or thousands; add decimal"),
        ("H [A/m];B [T]\n0;0\n250.5;0,6\n", "mixes decimal points"),
        ("PK\x03\x04\x00\x00 and more bytes", "not a text file"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        read(text)


def test_keys_settle_what_the_file_leaves_open():
    assert read("0;0\n1,250;1,500\n", headings=("B [T]", "H [kA/m]"), decimal=",").tolist() == [[0, 0], [1500, 1.25]]


@given(
    st.lists(st.tuples(st.floats(1e-3, 1e7), st.floats(1e-3, 3)), min_size=1, max_size=6),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), (" ", "."), (" ", ",")]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from([1, -1]),
)
def test_any_numbers_come_back_in_any_dialect(rows, dialect, newline, order):
    delimiter, decimal = dialect
    lines = [("H [A/m]", "B [T]"), *([f"{value:.10e}".replace(".", decimal) for value in row] for row in rows)]
    assert read(newline.join(delimiter.join(line[::order]) for line in lines)) == pytest.approx(np.array(rows))


@given(st.text('0123456789,.;\t\n "-eH[]', max_size=40))
def test_any_text_is_read_or_refused_cleanly(text):
    try:
        assert np.isfinite(read("H [A/m],B [T]\n" + text)).all()
    except ValueError as error:
        assert str(error).startswith(("it ", "line ", "'", "no column", "the column"))
