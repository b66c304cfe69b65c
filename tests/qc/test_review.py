from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

from tests.qc.battery.records import wind
from tests.support import make_station, no_compute, to_dataset
from windres.data.errors import WindresError
from windres.data.flags import Flag, Origin
from windres.data.layout import Layout
from windres.maths.timeaxis import to_text
from windres.qc.battery import flag_battery
from windres.qc.review import (
    Decision,
    apply_review,
    list_for_review,
    read_review,
    review_list,
    review_station,
)
from windres.qc.screening import screen_station

HEADER = "station,variable,height,start,end,decision,reason\n"
YEAR = np.ones(8784)
LAYOUT = Layout.joined(
    [
        Layout.of(make_station(name, step=3600, wind_speed={80: YEAR, 2.5: YEAR}, ghi=YEAR))
        for name in ("A", "007", "Peñón", "=x", "NA")
    ]
)


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "review.csv").write_bytes(text.encode(encoding))
        return read_review(tmp_path / "review.csv", LAYOUT)

    return read


def decide(station, *rows):
    """Rows of first record, last record, keep, and optionally a height."""
    start, step = station.axis.start, station.axis.step
    decisions = [
        Decision("wind_speed", *(height or [None]), start + a * step, start + b * step, keep)
        for a, b, keep, *height in rows
    ]
    return review_station(station, decisions).series


def test_list_merges_records_of_one_marker_and_names_the_tests():
    suspect = Flag.GLOBAL_SUSPECT | Flag.RANGE
    qc = [
        *(suspect | Flag.STEP, suspect | Flag.TREND_S1, Flag.GLOBAL_ERRONEOUS | Flag.REPETITION),
        *(Flag.FLATLINE, Flag.RANGE, Flag.ICING, Flag.LOGGER_CODE, Flag.SPIKE | Flag.REJECTED),
    ]
    station = make_station(wind_speed={80: np.ones(8)})
    station = station.map(lambda cup: replace(cup, qc=np.array(qc)))
    assert review_list(station).to_csv(index=False).splitlines() == [
        "station,variable,height,start,end,marker,tests,decision,reason",
        "A,wind_speed,80.0,2020-01-01T00:00:00Z,2020-01-01T00:10:00Z,suspect,range step trend_s1,,",
        "A,wind_speed,80.0,2020-01-01T00:20:00Z,2020-01-01T00:30:00Z,erroneous,flatline repetition,,",  # noqa: E501
        "A,wind_speed,80.0,2020-01-01T00:50:00Z,2020-01-01T00:50:00Z,suspect,icing,,",
        "A,wind_speed,80.0,2020-01-01T01:10:00Z,2020-01-01T01:10:00Z,erroneous,spike,,",
    ]


@pytest.mark.parametrize("speed", [[], [1, 2]])
def test_nothing_flagged_is_an_empty_list(speed):
    assert review_list(make_station(wind_speed=speed)).shape == (0, 9)


def test_the_list_reads_back_and_rejects_exactly_its_records(tmp_path):
    stations = (make_station(n, wind_speed={80: wind(seed=i)[0]}) for i, n in enumerate("AB"))
    flagged = flag_battery(to_dataset(*stations))
    table, path = list_for_review(flagged), tmp_path / "review.csv"
    table.to_csv(path, index=False)
    xr.testing.assert_identical(apply_review(flagged, path), flagged)

    table.loc[(table.station == "B") & (table.marker == "suspect"), "decision"] = "reject"
    table.to_csv(path)
    with no_compute():
        lazy = apply_review(flagged.chunk(station=1).assign_coords(flagged.coords), path)
    expected = (flagged.wind_speed_qc & Flag.GLOBAL_SUSPECT != 0) & (flagged.station == "B")
    assert expected.any()
    np.testing.assert_array_equal(lazy.wind_speed.isnull(), expected)
    np.testing.assert_array_equal(lazy.wind_speed_qc & int(Flag.REVIEW_REJECTED) != 0, expected)
    xr.testing.assert_equal(lazy.wind_speed_raw, flagged.wind_speed_raw)


def test_later_rows_win_and_no_height_is_every_height():
    station = make_station(wind_speed={80: np.arange(6), 40: np.arange(6)})
    top, low = decide(station, (1, 4, False), (2, 3, True, 80), (3, 3, False))
    np.testing.assert_array_equal(top.values, [0, np.nan, 2, np.nan, np.nan, 5])
    np.testing.assert_array_equal(low.values, [0, np.nan, np.nan, np.nan, np.nan, 5])
    assert top.qc[2] == Flag.REVIEW_KEPT and top.qc[3] == Flag.REVIEW_REJECTED | Flag.REJECTED
    assert not station.series[0].qc.any()


def test_keep_restores_measurements_over_fills_but_never_nonsense():
    station = screen_station(make_station(wind_speed=[60, -9999, np.inf, 90, np.nan, 3]), 80)
    station = station.map(lambda s: s.without(s.values > 9).filled(np.full(6, 7.0), Origin.SPLINE))
    (cup,) = decide(station, (0, 5, True))
    assert cup.values.tolist() == [60, 7, 7, 7, 7, 3]
    assert (cup.qc[0], cup.origin[0]) == (Flag.REVIEW_KEPT, Origin.MEASURED)
    assert cup.without(np.ones(6, bool)).values[0] == 60


def test_keep_before_screening_does_not_shield_a_logger_code():
    station = make_station(wind_speed=[9999, -999, 3])
    screened = screen_station(station.with_series(decide(station, (0, 2, True))))
    np.testing.assert_array_equal(screened.series[0].values, [np.nan, np.nan, 3])


def test_a_second_review_can_reverse_the_first():
    station = make_station(wind_speed=[1, 2])
    first = station.with_series(decide(station, (0, 0, True), (1, 1, False)))
    (cup,) = decide(first, (0, 0, False), (1, 1, True))
    np.testing.assert_array_equal(cup.values, [np.nan, 2])
    assert cup.qc.tolist() == [Flag.REVIEW_REJECTED | Flag.REJECTED, Flag.REVIEW_KEPT]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16"])
@pytest.mark.parametrize("first_line", ["", "sep=;\r\n"])
def test_csv_as_spreadsheets_save_it(read, encoding, first_line):
    rows = [
        "Station;variable;height;start;end;decision;reason",
        'Peñón;wind_speed;2,5;02/03/2020 10:00;02/03/2020 12:00;Reject;"hielo;\nseñal"',
        "unknown;;;25/03/2020 10:00;;;",
        ";;;;;;",
        "'=x;ghi;;2020-03-02;2020-03-02;keep;'-5 °C",
    ]
    found = read(first_line + "\r\n".join(rows), encoding)
    assert found == {
        "Peñón": (Decision("wind_speed", 2.5, 1583143200, 1583150400, False, "hielo;\nseñal"),),
        "=x": (Decision("ghi", None, 1583107200, 1583193599, True, "-5 °C", True),),
    }


@pytest.mark.parametrize(
    "stamp",
    [
        "2020-03-25T14:00:00Z",
        "2020-03-25 14:00",
        "2020/3/25 14:00:00.000",
        "2020-03-25T09:00-05:00",
        "2020-03-25 19:30:00+0530",
        "25.03.2020 14:00",
        "3/25/2020 2:00 PM",
    ],
)
def test_ways_to_write_a_time(read, stamp):
    (decision,) = read(f"{HEADER}NA,ghi,,{stamp},{stamp},keep")["NA"]
    assert to_text(decision.start) == to_text(decision.end) == "2020-03-25 14:00"


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("a,wind_speed,80,2020-03-01,2020-03-02,keep", "no station 'a'"),
        ("7,wind_speed,80,2020-03-01,2020-03-02,keep", "no station '7'.*'007'"),
        ("A,wind,80,2020-03-01,2020-03-02,keep", "no variable 'wind'"),
        ("A,wind_speed,8,2020-03-01,2020-03-02,keep", "at height '8'"),
        ("A,wind_speed,top,2020-03-01,2020-03-02,keep", "at height 'top'"),
        ("A,ghi,80,2020-03-01,2020-03-02,keep", "Leave the height blank"),
        ("A,ghi,,2020-03-01,2020-03-02,drop", "unknown decision 'drop'"),
        ("A,ghi,,01/03/2020,02/03/2020,keep", "ambiguous"),
        ("A,ghi,,20-03-25,20-03-26,keep", "ambiguous"),
        ("A,ghi,,2020-02-30,2020-03-02,keep", "not a date"),
        ("A,ghi,,2020-03-01 25:00,2020-03-02,keep", "not a date"),
        ("A,ghi,,2020-03-01 10:00 CET,2020-03-02,keep", "not a date"),
        ("A,ghi,,2020-03-01,,keep", "not a date"),
        ("A,ghi,,2020-03-03,2020-03-02,keep", "before the start"),
        ("A,ghi,,2002-03-01,2002-03-02,keep", "no record is stamped"),
        ("A,ghi,2020-03-01,2020-03-02,reject", "outside the decision column"),
        ("A;ghi;;2020-03-01;2020-03-02;reject", "outside the decision column"),
        ('A,ghi,,2020-03-01,2020-03-02,,"open\nA,ghi,,2020-03-01,2020-03-02,keep', "quotes"),
    ],
)
def test_a_bad_row_is_named_by_its_line(read, row, message):
    with pytest.raises(WindresError, match=f"review.csv, line 4: .*{message}"):
        read(f'{HEADER},,,,,,"two\nlines"\n{row}\n')


def test_dates_in_both_orders_settle_nothing(read):
    rows = "A,ghi,,25/03/2020,03/26/2020,keep\nA,ghi,,01/02/2020,03/26/2020,keep"
    with pytest.raises(WindresError, match=r"line 3: .*ambiguous"):
        read(HEADER + rows)


@pytest.mark.parametrize(
    ("text", "message"),
    [("", "column 'station'"), ("station,variable,start,end", "'decision'"), ("PK\3\4", "as CSV")],
)
def test_a_file_that_is_no_review(read, text, message):
    with pytest.raises(WindresError, match=message):
        read(text)


def test_a_missing_file(tmp_path):
    with pytest.raises(WindresError, match=r"none\.csv: cannot be read"):
        read_review(tmp_path / "none.csv", LAYOUT)
