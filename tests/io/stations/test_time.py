import numpy as np
import pandas as pd
import pytest

from windres.data.errors import WindresError
from windres.io.stations import open_dataset

MESES = [
    "enero",
    "febrero",
    "marzo",
    "abril",
    "mayo",
    "junio",
    "julio",
    "agosto",
    "septiembre",
    "octubre",
    "noviembre",
    "diciembre",
]


def table(stamps, header="time", values=None):
    values = np.arange(len(stamps)) % 29 if values is None else values
    return "\n".join([f"{header};ws80", *(f"{t};{v}" for t, v in zip(stamps, values, strict=True))])


def midnight_as_24(t):
    return (
        f"{t:%d/%m/%Y;%H:%M}"
        if t.hour or t.minute
        else f"{t - pd.Timedelta(days=1):%d/%m/%Y};24:00"
    )


FORMS = [
    ("time", "%Y-%m-%d %H:%M"),
    ("time", "%Y-%m-%dT%H:%M:%S.000Z"),
    ("time", "%Y/%m/%d %H:%M:%S UTC"),
    ("time", "%d/%m/%Y %H:%M"),
    ("time", "%d.%m.%y %H:%M"),
    ("time", "%m/%d/%Y %I:%M:%S %p"),
    ("time", "%d-%b-%Y %H:%M"),
    ("time", "%b %d, %Y %I:%M%p"),
    ("time", "%a, %d %b %Y %H:%M:%S GMT"),
    ("time", "%Y%m%d%H%M"),
    ("time", "%Y%m%dT%H%M%S"),
    ("time", "%Y%m%d:%H%M"),
    ("time", "%Y-%m-%d-%H:%M"),
    ("time", "%d/%m/%Y, %H.%M"),
    ("Date;Time", "%d/%m/%Y;%H:%M:%S"),
    ("Fecha;Hora", "%Y%m%d;%H%M"),
    ("Fecha;Hora", "%Y-%m-%d 00:00:00;%I:%M %p"),
    ("Año;Mes;Día;Hora;Minuto", "%Y;%m;%d;%H;%M"),
    ("Year;DOY;HHMM", "%Y;%j;%H%M"),
    ("Fecha;Hora", midnight_as_24),
    ("Año;Mes;Día;Hora", lambda t: f"{t.year};{MESES[t.month - 1]};{t.day};{t:%H:%M}"),
    ("Fecha", lambda t: f"{t.day} de {MESES[t.month - 1]} de {t:%Y %H:%M}"),
    ("Fecha", lambda t: f"{t.day}-{MESES[t.month - 1][:3]}.-{t:%y %H:%M}"),
    ("Fecha", lambda t: f"{t.day}/{t:%m/%Y %I:%M:%S}\xa0{'ap'[t.hour >= 12]}.\xa0m."),
    ("time", lambda t: f"{t.timestamp() / 86400 + 25569:.8f}".replace(".", ",")),
    ("time", lambda t: int(t.timestamp())),
    ("time", lambda t: t.tz_localize("UTC").tz_convert("Europe/Madrid").isoformat()),
    ("time (UTC-5)", lambda t: t - pd.Timedelta(hours=5)),
]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("index", range(len(FORMS)))
def test_generated_stamps_round_trip(opened, index, seed):
    rng, (header, form) = np.random.default_rng([index, seed]), FORMS[index]
    start = pd.Timestamp("1995-01-01") + pd.Timedelta(hours=int(rng.integers(260_000)))
    time = pd.date_range(start, periods=150, freq=str(rng.choice(["10min", "30min", "1h"])))
    ds = opened(table([form(t) if callable(form) else t.strftime(form) for t in time], header))
    np.testing.assert_array_equal(ds.time, time)
    np.testing.assert_array_equal(ds.wind_speed.squeeze(), np.arange(150) % 29)


def test_an_ambiguous_date_needs_an_option_or_another_file(opened, tmp_path):
    text = table(["01/02/2024 00:00", "01/02/2024 01:00"])
    with pytest.raises(WindresError, match=r"2024-02-01 or 2024-01-02.*date_order="):
        opened(text)
    assert opened(text, date_order="mdy").time[0] == np.datetime64("2024-01-02")
    (tmp_path / "mast_2024.csv").write_text(table(["13/02/2024 00:00", "13/02/2024 01:00"]))
    assert open_dataset(tmp_path).time[0] == np.datetime64("2024-02-01")


@pytest.mark.parametrize(
    ("stamps", "options", "message"),
    [
        (["01/01/2024", "01/02/2024", "01/03/2024"], {}, "ambiguous"),
        (["13/01/2024", "01/14/2024"], {}, "mix day-first"),
        (["13/01/2024", "14/01/2024"], {"date_order": "mdy"}, "not in the order"),
        (["2024-11-01", "2024-12-01", "13/01/2024"], {}, "swapped"),
        (["2024-01-01 00:00Z", "2024-01-01 01:00"], {}, "no UTC offset"),
        (["soon", "later"], {}, "no records"),
    ],
)
def test_refusals(opened, stamps, options, message):
    with pytest.raises(WindresError, match=message):
        opened(table(stamps), **options)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("start", ["2021-03-27 20:00", "2021-10-30 20:00"])
@pytest.mark.parametrize("step", ["10min", "1h"])
def test_daylight_saving(opened, start, step, order):
    time = pd.date_range(start, periods=60, freq=step)
    local = time.tz_localize("UTC").tz_convert("Europe/Madrid").tz_localize(None)
    values = np.arange(60) / 2
    ds = opened(table(local[::order], values=values[::order]), timezone="Europe/Madrid")
    np.testing.assert_array_equal(ds.time, time)
    np.testing.assert_array_equal(ds.wind_speed.squeeze(), values)
    assert ds.utc_offset == 1


@pytest.mark.parametrize(
    ("suffix", "options", "first"),
    [
        ("", {"stamp": "end"}, "11:00"),
        ("", {"stamp": "middle"}, "11:30"),
        ("", {"utc_offset": 5.5}, "06:30"),
        ("+02:00", {"utc_offset": 5}, "10:00"),
        ("+02:00", {"ignore_offsets": True}, "12:00"),
    ],
)
def test_clock_options(opened, suffix, options, first):
    ds = opened(table([f"2020-01-01 {hour}:00{suffix}" for hour in (12, 13)]), **options)
    assert ds.time[0] == np.datetime64(f"2020-01-01T{first}")
    assert ("name no time zone" in ds.input_warnings) == (first != "10:00")


def test_duplicates_jitter_and_strays_are_counted(tmp_path, read):
    clocks = ["00:20:00", "00:00:00", "00:00:00", "00:10:03", "00:20:00", "00:30:00", "00:40:00"]
    stamps = [f"2020-01-01 {clock}" for clock in clocks] + ["1900-01-01 00:00:00"]
    (tmp_path / "m.csv").write_text(table(stamps, values=[3, 1, 1, 2, 9, 4, 5, 7]))
    reading = read(tmp_path)
    assert reading.stations.to_dataset().wind_speed.values.ravel().tolist() == [1, 2, 3, 4, 5]
    report = reading.stamps["m"]
    assert (report.equal_duplicates, report.conflicting_duplicates, report.off_grid) == (1, 1, 1)
    assert report.conflicts.values.tolist() == [[pd.Timestamp("2020-01-01 00:20"), "ws80", 3, 9]]
    assert "1900-01-01" in " ".join(reading.warnings["m"])


@pytest.mark.parametrize("stamp", ["start", "end"])
def test_mixed_steps(opened, stamp):
    minutes = np.array([60] * 30 + [10] * 120 + [1] * 20 + [10] * 6)
    ends = pd.Timestamp("2020-01-01") + pd.to_timedelta(minutes.cumsum(), "min")
    stamps = ends if stamp == "end" else ends - pd.to_timedelta(minutes, "min")
    values = [1] * 30 + [2] * 120 + list(range(20)) + [3] * 6
    ds = opened(table(stamps, values=values), stamp=stamp)
    expected = [1, *[np.nan] * 5] * 30 + [2] * 120 + [4.5, 14.5] + [3] * 6
    np.testing.assert_array_equal(ds.wind_speed.squeeze(), expected)
    assert ds.time[0] == np.datetime64("2020-01-01") and ds.input_warnings.count("mixed steps") == 2


def test_an_hourly_table_beside_a_ten_minute_one_keeps_its_own_interval(tmp_path):
    fast = pd.date_range("2020-01-01 00:10", periods=6 * 48, freq="10min")
    hourly = table(fast[5::6], "time;GHI (Wh/m2)", ["100;9"] * 48)
    (tmp_path / "m_part1.csv").write_text(hourly)
    (tmp_path / "m_part2.csv").write_text(table(fast, values=[5] * fast.size))
    ds = open_dataset(tmp_path, stamp="end")
    assert (ds.wind_speed == 5).all() and "mixed steps" in ds.input_warnings
    np.testing.assert_array_equal(ds.ghi[0, :7], [100, *[np.nan] * 5, 100])
