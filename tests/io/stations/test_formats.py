"""A synthetic file of each known format, with the same weather in each.

The weather is three records from 12:00 UTC on 13 March 2021: 5, 6 and 7 m/s from 270°, 10 °C,
990 hPa and 500 W/m².
"""

import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pvlib import iotools

import windres
from windres.cli.formats import list_formats
from windres.data.errors import WindresError
from windres.data.flags import Origin
from windres.io import formats
from windres.io.files import save
from windres.io.formats import known_formats
from windres.io.stations import open_dataset

NOON = pd.Timestamp("2021-03-13 12:00")
KNOT = 1852 / 3600
S, D, T, P, G = (
    "wind_speed",
    "wind_from_direction",
    "air_temperature",
    "surface_air_pressure",
    "ghi",
)
WEATHER = {S: [5, 6, 7], D: [270] * 3, T: [10] * 3, P: [990] * 3, G: [500] * 3}


def text(head, row, minutes=60, shift=0, foot=""):
    """``row`` is a template of the stamp ``t`` and the speed, which is ``shift`` minutes late."""
    lines = [
        row.format(
            t=(t := NOON + pd.Timedelta(minutes=minutes * k + shift)),
            end=t + pd.Timedelta(minutes=minutes),
            ws=ws,
            tenths=10 * ws,
            knots=ws / KNOT,
            kmh=ws * 3.6,
            mph=ws / 0.44704,
            clock=t.hour * 100 + t.minute,
        )
        for k, ws in enumerate(WEATHER[S])
    ]
    return "\n".join([*head.splitlines(), *lines, *foot.splitlines()]) + "\n"


ISD = (
    "0029010230999992021{t:%m%d%H%M}4+50000+001000FM-12+007799999V0202701N{tenths:04}1"
    "99999999999999999+01001-00401101351ADDMA1999999099001REMSYN004BUFR"
).replace("99999999999999999+", "99999999999999999+")
ISD_CSV = (
    '"STATION","DATE","LATITUDE","LONGITUDE","REPORT_TYPE","WND","TMP","MA1"',
    '"01023099999","{t:%Y-%m-%dT%H:%M:%S}","50","1","FM-12","270,1,N,{tenths:04},1","+0100,1",'
    '"99999,9,09900,1"',
)
GHCNH = (
    "Station_ID|Year|Month|Day|Hour|Minute|temperature|station_level_pressure|wind_direction|"
    "wind_speed|wind_speed_Quality_Code|wind_speed_Report_Type",
    "X1|{t:%Y|%m|%d|%H|%M}|10|990|270|{ws}|5|FM15",
)
LCD = (
    "STATION,DATE,REPORT_TYPE,HourlyDryBulbTemperature,HourlyStationPressure,HourlyWindDirection,"
    "HourlyWindSpeed"
)
NRG = (
    "Serial Number:\t7\nTime Zone:\t-5\nSensor History\n"
    "Channel:\t1\nDescription:\tCup\nHeight:\t60.00\nChannel:\t2\nDescription:\tNRG 200M Vane 58m\n"
    "Channel:\t3\nDescription:\tNRG T60\nChannel:\t4\nDescription:\tPVT1 Temp\n"
    "Channel:\t12\nDescription:\tGrid Monitor\nData\nTimestamp\t"
)
MIDAS = "Conventions,G,BADC-CSV,1\nlocation,G,51.4,-0.8\nheight,G,74,m\ndata\n"
TMY3 = (
    '1,"SYNTHETIC",XX,1.0,50.0,1.0,7\nDate (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2),GHI source,'
    "Dry-bulb (C),Pressure (mbar),Wdir (degrees),Wspd (m/s),Wspd source"
)
NSRDB = (
    "Source,Location ID,Latitude,Longitude,Time Zone,Elevation,Local Time Zone,GHI Units\n"
    "NSRDB,1,40.5,-108.5,-7,200,-7,w/m2\n"
    "Year,Month,Day,Hour,Minute,GHI,Clearsky GHI,Fill Flag,Wind Speed,Wind Direction,Temperature"
)
CAMS = (
    "# Coding: utf-8\n# Latitude (positive North, ISO 19115): 50.0\n"
    "# Longitude (positive East, ISO 19115): 1.0\n# Altitude (m): 39.00\n"
    "# Time reference: Universal time (UT)\n"
    "# Summarization (integration) period: 0 year 0 month 0 day 0 h 15 min 0 s\n"
    "# Observation period;TOA;Clear sky GHI;GHI;Reliability"
)
BSRN = (
    "*U0001\n 99  3 2021  1\n*U0004\n -1 -1 -1\n 15  2\nSynthetic\n" + "X".ljust(20) + " X\n"
    + "X".ljust(15) + " X\n 140.000 181.000  100 XXXXX\n -1 -1 -1\n   0  1  -1 -1\n*U0100"
)  # fmt: skip
PVGIS = (
    "Latitude (decimal degrees):\t50.000\nLongitude (decimal degrees):\t1.000\nElevation (m):\t9\n"
)

# By format: the variables that the file holds, and its content.
FILES = {
    "isd": ([S, D, T, P], text("", ISD)),
    "isd-csv": ([S, D, T, P], text(*ISD_CSV)),
    "isd-lite": (
        [S, D, T],
        text("", "{t:%Y %m %d %H}   100   -83 10256   270{tenths:6}     4 -9999 -9999"),
    ),
    "ghcnh": ([S, D, T, P], text(*GHCNH)),
    "gsod": (
        [S, T, P],
        text(
            "STATION,DATE,TEMP,STP,STP_ATTRIBUTES,WDSP,MXSPD",
            "1,{t:%Y-%m-%d},50.0,990.0,24,{knots},30",
            1440,
        ),
    ),
    "lcd": (
        [S, D, T, P],
        text(LCD, "72530094846,{t:%Y-%m-%dT%H:%M:%S},FM-15,50,29.2347,270,{mph}"),
    ),
    "meteo-france": (
        [S, D, T, P, G],
        text(
            "NUM_POSTE;LAT;LON;AAAAMMJJHH;FF;QFF;DD;FXI;T;T10;PMER;PSTAT;VV;GLO;GLO2;DIR",
            "44020001;47.1;-1.6;{end:%Y%m%d%H};{ws};1;270;20;10;4;1020;990;9000;180;170;90",
        ),
    ),
    "nrg-sdr": (
        [S, D, T],
        text(
            "SDR\t7\nSite #\t0001\nTime offset (hrs)\t-5\n"
            + "".join(
                f"Channel #\t{number}\nType\t{kind}\nDescription\t{what}\nHeight\t{height}\n"
                f"Units\t{unit}\n"
                for number, kind, what, height, unit in (
                    (1, 1, "NRG #40 Anem. mph", "187ft", "mph"),
                    (7, 3, "#200P Wind Vane", "56   m", "deg"),
                    (9, 4, "NRG #110S Temp  C", "m", "C"),
                    (10, 4, "Voltmeter", "0", "v"),
                )
            )
            + "Date & Time Stamp\tCH1Avg\tCH1Max\tCH7Avg\tCH9Avg\tCH10Avg",
            "{t:%m/%d/%Y %H:%M:%S}\t{mph}\t40\t270\t10\t12",
            10,
            -300,
        ),
    ),
    "dwd": (
        [S, D, T, P, G],
        text(
            "STATIONS_ID;MESS_DATUM;QN;FF_10;DD_10;TT_10;TM5_10;PP_10;GS_10;eor",
            "  44;{end:%Y%m%d%H%M};  3; {ws}; 270; 10; 2; 990; 30;eor",
            10,
        ),
    ),
    "dwd-poi": (
        [S, T],
        text(
            "surface observations;Parameter description;dry_bulb_temperature_at_2_meter;"
            "mean_wind_speed_during last_10_min\n01049;Unit;Grad C;km/h\nDatum;Uhrzeit;T;W",
            "{t:%d.%m.%y;%H:%M};10,0;{kmh}",
        ),
    ),
    "midas": (
        [S, D, G],
        text(
            f"{MIDAS}ob_end_time,ob_hour_count,src_id,mean_wind_dir,mean_wind_speed,glbl_irad_amt",
            "{end},1,838,270,{knots},1800",
            foot="2021-03-13 23:59:00,24,838,90,1,9000\nend data",
        ),
    ),
    "iowa-mesonet": (
        [S, D, T],
        text("station,valid,tmpf,drct,sknt,mslp", "JFK,{t:%Y-%m-%d %H:%M},50,270,{knots},M"),
    ),
    "meteostat": ([S, D, T], text("time,temp,wdir,wspd,wpgt,pres", "{t},10,270,{kmh},60,1020")),
    "fluxnet": (
        [S, D, T, P, G],
        text(
            "TIMESTAMP_START,TIMESTAMP_END,TA_F,TA_F_QC,TA_ERA,PA,WS,V_SIGMA,WD,SW_IN,SW_OUT,P",
            "{t:%Y%m%d%H%M},{end:%Y%m%d%H%M},10,0,3,99.0001,{ws},1,270,500,80,0",
            30,
        ),
    ),
    "ideam": (
        [S],
        text(
            "CodigoEstacion,FechaInstalacion,Etiqueta,DescripcionSerie,Fecha,Valor",
            "15,15/04/1972 00:00,VV_AUT_10,Velocidad del viento cada 10 min,{t},{ws}",
            10,
            -300,
        ),
    ),
    "inmet": (
        [S, D, T, G],
        text(
            "CODIGO (WMO):;A304\nLATITUDE:;-5,8\nLONGITUDE:;-35,2\nData;Hora UTC;RADIACAO GLOBAL "
            "(Kj/m²);TEMPERATURA DO AR - BULBO SECO, HORARIA (°C);VENTO, DIREÇÃO HORARIA (gr) "
            "(° (gr));VENTO, VELOCIDADE HORARIA (m/s);",
            "{end:%Y/%m/%d;%H%M} UTC;1800;10,0;270;{ws},0;",
        ),
    ),
    "knmi-hourly": (
        [S, D, T, G],
        text("# STN,YYYYMMDD,HH,DD,FH,T,Q,P", "260,{end:%Y%m%d,%H},270,{tenths},100,180,10200"),
    ),
    "toa5": (
        [S],
        text('TOA5,hill,CR1000,1\nTIMESTAMP,WS_80m,BattV\nTS,m/s,Volts\n,Avg,Min', "{end},{ws},12"),
    ),
    "windographer": ([S], text("Created by Windographer\nDate/Time\tSpd80m", "{t}\t{ws}")),
    "speed-direction": ([S, D], text("", "{t:%Y%m%d%H%M} {ws} 270")),
    "nrg-logr": (
        [S, D, T],
        text(
            f"{NRG}Ch1_Avg_m/s\tCh2_Avg_deg\tCh3_Avg_deg_C\tCh4_Avg_deg_C\tCh12_Avg_V",
            "{t:%Y-%m-%dT%H:%M:%S}Z\t{ws}\t270\t10\t30\t12",
        ),
    ),
    "nrg-symphonie": (
        [S, T],
        text(
            f"{NRG}Ch1_Anem_60.00m_N_Avg_m/s\tCh3_Analog_2.00m_N_Avg_C\tCh4_Therm_1.00m_N_Avg_C",
            "{t}\t{ws}\t10\t30",
            shift=-300,
        ),
    ),
    "windcube": (
        [S, D],
        text(
            "ID System=WLS7-1\ntimezone=UTC+1\nAltitudes(m)=\t40\nDate\tTm\tVhm1\tAzim1\tdv1",
            "{end:%d/%m/%Y %H:%M:%S}\t30\t{ws}\t270\t0.5",
            10,
            60,
        ),
    ),
    "zephir": (
        [S, D, T],
        text(
            "Unit: 317;Time sync: UTC +1,0 hrs;Time stamps indicate the beginning of the averaging "
            "period;Measurement heights: 99m\nTime and Date;Upper Temp. (C);Air Temp. (C);MET Wind "
            "Speed (m/s);Wind Direction (deg) at 99m;Horizontal Wind Speed (m/s) at 99m",
            "{t:%d.%m.%Y %H:%M:%S};30;10,000;1,5;270,0;{ws},000",
            10,
            60,
        ),
    ),
    "wind-toolkit": (
        [S, P],
        text(
            "SiteID,1,Site Timezone,-5,Data Timezone,-5,Longitude,-78.5,Latitude,32.1\nYear,Month,"
            "Day,Hour,Minute,air pressure at 100m (Pa),surface air pressure (Pa),"
            "wind speed at 100m (m/s)",
            "{t:%Y,%m,%d,%H,%M},98000,99000,{ws}",
            shift=-300,
        ),
    ),
    "nsrdb": ([S, D, T, G], text(NSRDB, "{t:%Y,%m,%d,%H,%M},500,900,0,{ws},270,10", shift=-420)),
    "midc": (
        [S, G],
        text(
            "Record,Year,DOY,MST,Global CMP22 (vent/cor) [W/m^2],Global 40-South PSP [W/m^2],"
            "Avg Wind Speed @ 3m [m/s]",
            "0,{t:%Y,%j},{clock},500,600,{ws}",
            1,
            -420,
        ),
    ),
    "epw": (
        [S, D, T, P, G],
        text(
            "LOCATION,SYNTHETIC,-,XX,X,1,50.0,1.0,1.0,9.0\nDESIGN CONDITIONS,0\n" + "NOTE,0\n" * 6,
            "{end:%Y,%m,%d,%H},60,?9,10,1,79,99000,0,0,0,500,0,0,0,0,0,0,270,{ws}" + ",0" * 13,
            shift=60,
        ),
    ),
    "tmy3": ([S, D, T, P, G], text(TMY3, "{end:%m/%d/%Y,%H:%M},500,1,10,990,270,{ws},A", shift=60)),
    "solaranywhere": (
        [S, G],
        text(
            '0,Synthetic,NA,-5,44.5,-73.2,41,"LatLon Resolution: 0.1 / Averaging Method: End of '
            'Period"\nObservationTime(LST),Global Horizontal Irradiance (GHI) W/m2,WindSpeed (m/s),'
            "Clear Sky GHI,WindSpeedObservationType",
            "{end:%m/%d/%Y %H:%M},500,{ws},900,O",
            5,
            -300,
        ),
    ),
    "surfrad": (
        [S, D, T, P, G],
        text(
            " Synthetic\n   37.70  105.92 200 m version 1",
            " {end:%Y %j %m %d %H %M} 0.0 50.0 500.0 0" + " 1.0 0" * 14
            + " 10.0 0 50.0 0 {ws} 0 270.0 0 990.0 0",
            1,
        ),
    ),
    "crn": (
        [S, T, G],
        text(
            "",
            "53131 {end:%Y%m%d %H%M} {end:%Y%m%d %H%M}      3 -111.17   32.24    10.0     0.0"
            "    500 0     4.4 C 0    90 0 -99.000 -9999.0    24 0 {ws:6.2f} 0",
            5,
        ),
    ),
    "bsrn": (
        [T, P, G],
        text(
            BSRN,
            " 13  72{t.minute}    500   0.1  499  501    700   0.1  699  701\n"
            "            100   0.1   99  101    300   0.1  299  301     10.0  50.0  990",
            1,
        ),
    ),
    "cams": (
        [G],
        text(CAMS, "{t:%Y-%m-%dT%H:%M:%S}.0/{end:%Y-%m-%dT%H:%M:%S}.0;300;200;125;1.0", 15),
    ),
    "pvgis": (
        [S, T, G],
        text(
            f"{PVGIS}Slope: 0 deg. \ntime,Gb(i),Gd(i),Gr(i),T2m,WS10m,Int",
            "{t:%Y%m%d:%H%M},400,100,0,10,{ws},0.0",
            foot="\nT2m: 2-m air temperature (degree Celsius)\n" * 9,
        ),
    ),
}  # fmt: skip


def check(ds, variables, start=NOON):
    names = [name for name in ds.data_vars if name.rstrip("_23456789") in WEATHER]
    assert sorted(names) == sorted(variables)
    assert ds.time.values[0] == start
    for name in variables:
        np.testing.assert_allclose(ds[name].squeeze(), WEATHER[name], 1e-5, err_msg=name)


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
@pytest.mark.parametrize("name", FILES)
def test_a_format_is_known_by_its_content_and_read_by_its_definition(opened, name, newline):
    variables, content = FILES[name]
    ds = opened(content.replace("\n", newline))
    assert f"format: {known_formats()[name].title}\n" in ds.input_notes
    check(ds, variables, NOON.floor("D") if name == "gsod" else NOON)


def test_every_format_is_listed_and_documented(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    list_formats()
    listed = capsys.readouterr().out
    manual = (Path(__file__).parents[3] / "docs/your-data.md").read_text("utf-8")
    assert all(f" {name} " in listed and f"| `{name}` |" in manual for name in known_formats())


def test_a_new_format_is_one_new_file(opened, tmp_path, monkeypatch):
    (tmp_path / "plugged.py").write_text(
        "from windres.io.stations.definition import Definition, Format\n"
        "from windres.recognize.headers import Meaning\n"
        "def define(file):\n"
        "    columns = {'x': Meaning('wind_speed', 10, 'km/h'), 'y': Meaning('ghi')}\n"
        "    return Definition(columns, offset=0, stamps={'y': 'end'})\n"
        "NEW = Format('new', 'New', 'NEW!', define, 'UTC', 'start', 'this test')\n"
    )
    monkeypatch.setattr(formats, "__path__", [*formats.__path__, str(tmp_path)])
    monkeypatch.setattr(formats, "known_formats", known_formats.__wrapped__)
    ds = opened(text("NEW!\ntime,x,y", "{t},{kmh},{tenths}"))
    np.testing.assert_allclose(ds.wind_speed.squeeze(), [np.nan, 5, 6, 7])
    np.testing.assert_allclose(ds.ghi.squeeze(), [50, 60, 70, np.nan])


def test_a_format_or_the_general_reader_can_be_forced(opened):
    plain = text("time,temp,wdir,wspd", "{t},10,270,{kmh}")
    check(opened(plain, input_format="Meteostat"), [S, D, T])
    assert opened(FILES["meteostat"][1], input_format="general").wind_speed.min() == 18
    with pytest.raises(WindresError, match="not a format; give one of general, bsrn"):
        opened(plain, input_format="metar")


@pytest.mark.parametrize("name", known_formats())
def test_another_file_forced_into_a_format_is_refused_or_read_rightly(opened, name):
    try:
        ds = opened(text("time,ws_80m", "{t},{ws}"), input_format=name)
    except WindresError as error:
        assert "mast.csv" in str(error)
    else:
        np.testing.assert_array_equal(ds.wind_speed.squeeze(), WEATHER[S])


@pytest.mark.parametrize(
    ("name", "read", "column"),
    [
        ("tmy3", lambda path: iotools.read_tmy3(path)[0].shift(-1, "h"), "ghi"),
        ("surfrad", lambda path: iotools.read_surfrad(path)[0].shift(-1, "min"), "ghi"),
        ("solaranywhere", lambda path: iotools.read_solaranywhere(path)[0].shift(-5, "min"), "ghi"),
        ("nsrdb", lambda path: iotools.read_nsrdb_psm4(path)[0], "ghi"),
        (
            "midc",
            lambda path: iotools.read_midc(path, raw_data=True),
            "Global CMP22 (vent/cor) [W/m^2]",
        ),
    ],
)
def test_solar_tables_agree_with_pvlib(opened, tmp_path, name, read, column):
    ds, theirs = opened(FILES[name][1]), read(tmp_path / "mast.csv")
    np.testing.assert_array_equal(ds.time, theirs.index.tz_convert(None))
    np.testing.assert_array_equal(ds.ghi.squeeze(), theirs[column])


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("isd", "00601", "00603"),
        ("isd", "00601", "99999"),
        ("isd-csv", "0060,1", "0060,6"),
        ("ghcnh", "|6|5|", "|6|S|"),
        ("meteo-france", ";6;1;", ";6;2;"),
        ("lcd", f",{6 / 0.44704}", ",13s"),
        ("surfrad", " 6 0 ", " 6 1 "),
        ("crn", "6.00 0", "6.00 3"),
        ("zephir", ";6,000", ";9998"),
        ("dwd", "; 6;", ";-999;"),
        ("epw", "270,6,", "270,999,"),
    ],
)
def test_what_the_provider_rejects_or_marks_as_missing_is_a_gap(opened, name, good, bad):
    content = FILES[name][1]
    assert content.count(good) == 1
    np.testing.assert_allclose(
        opened(content.replace(good, bad)).wind_speed.squeeze(), [5, np.nan, 7]
    )


FILLED = {
    "fluxnet": "TIMESTAMP_START,TIMESTAMP_END,WS_F,WS_F_QC\n"
    "202103131200,202103131230,5,0\n202103131230,202103131300,6,2\n202103131300,202103131330,7,0\n",
    "daily fluxnet": "TIMESTAMP,WS_F,WS_F_QC\n20210313,5,1.0\n20210314,6,0.0\n20210315,7,1\n",
    "meteostat": "year,month,day,hour,wspd,wspd_source,wpgt\n2021,3,13,12,18,metar,\n"
    "2021,3,13,13,21.6,dwd_mosmix,\n2021,3,13,14,25.2,isd_lite,\n",
    "tmy3": FILES["tmy3"][1].replace(",6,A", ",6,E"),
    "isd": FILES["isd"][1].replace("00601", "0060I"),
}


@pytest.mark.parametrize("name", FILLED)
def test_what_the_provider_filled_does_not_count_as_measured(read, tmp_path, name):
    (tmp_path / "a.csv").write_text(FILLED[name])
    ds = read(tmp_path).stations.to_dataset().squeeze()
    np.testing.assert_allclose(ds.wind_speed, [5, 6, 7], 1e-6)
    assert ds.wind_speed_origin.values.tolist() == [1, Origin.PROVIDER_FILL, 1]


def test_a_provider_s_fill_stays_one_in_a_file_and_is_a_gap_in_a_run(opened, tmp_path):
    ds = opened(FILLED["fluxnet"], "tower.csv")
    save(ds, tmp_path / "all.nc")
    for part, rows in enumerate((slice(2), slice(2, None))):
        save(ds.isel(time=rows), tmp_path / "parts" / f"{part}.nc")
    for again in (
        open_dataset(tmp_path / "all.nc", stamp="start"),
        open_dataset(tmp_path / "parts"),
    ):
        assert again.wind_speed_origin.values.tolist() == [[1, Origin.PROVIDER_FILL, 1]]
    for source in (tmp_path / "tower.csv", tmp_path / "all.nc"):
        raw = windres.run(source).measured.wind_speed_raw
        np.testing.assert_array_equal(raw.squeeze(), [5, np.nan, 7])


def test_a_dataframe_is_known_by_its_columns_too():
    frame = pd.read_csv(io.StringIO(FILES["meteostat"][1]), index_col="time", parse_dates=True)
    check(open_dataset(frame), [S, D, T])


def test_routine_reports_come_before_specials(opened):
    routine = pd.date_range("2021-03-13 00:51", periods=30, freq="h")
    speeds = dict.fromkeys(routine.delete(20), 10) | {routine[20] - pd.Timedelta("9min"): 20}
    speeds |= {
        time - pd.Timedelta(minutes=m): 30
        for time, m in zip(routine[3:9], range(2, 8), strict=True)
    }
    rows = [f"JFK,{time:%Y-%m-%d %H:%M},{speeds[time]}" for time in sorted(speeds)]
    ds = opened("\n".join(["station,valid,sknt", *rows]))
    np.testing.assert_array_equal(ds.time, routine)
    np.testing.assert_allclose(ds.wind_speed.squeeze() / KNOT, [10] * 20 + [20] + [10] * 9, 1e-6)


def reports(times):
    """Each has its minute plus 10 as its speed, in tenths."""
    return "\n".join([ISD_CSV[0], *(ISD_CSV[1].format(t=t, tenths=t.minute + 10) for t in times)])


def test_uneven_reports_are_all_kept_unless_one_an_hour_is_asked_for(opened):
    times = [NOON + pd.Timedelta(minutes=60 * h + m) for h in range(12) for m in (0, 20, 50)]
    content = reports(times[:9] + times[10:-1])
    hourly, every = opened(content, input_format="noaa-hourly"), opened(content)
    np.testing.assert_array_equal(hourly.time, pd.DatetimeIndex(times[::3]))
    assert hourly.wind_speed.squeeze().values.tolist() == [1] * 3 + [6] + [1] * 8  # 14:50 for 15:00
    assert "noaa-hourly" in every.input_warnings and "repeated" not in hourly.input_warnings
    assert every.wind_speed.count() == 34


def test_a_report_without_a_pressure_takes_that_of_one_left_out(opened):
    times = pd.date_range(NOON, periods=12, freq="h")
    metars = reports([t + pd.Timedelta(minutes=m) for t in times for m in (20, 50)])
    synops = reports(times[3::3]).split("\n", 1)[1]
    ds = opened(metars.replace("09900,1", "99999,9") + "\n" + synops)
    assert ds.wind_speed.count() == 24
    assert ds.surface_air_pressure.max() == 990
    assert set(ds.dropna("time").time.dt.strftime("%H:%M").values) == {
        *("14:50", "15:20", "17:50", "18:20", "20:50", "21:20")
    }


def test_even_reports_are_all_kept_unless_one_an_hour_is_asked_for(opened):
    content = reports(pd.date_range("2021-03-13 00:20", periods=24, freq="30min"))
    assert opened(content).wind_speed.count() == 24
    hourly = opened(content, input_format="noaa-hourly").wind_speed.squeeze()
    assert hourly.values.tolist() == [6] * 12


def test_a_station_that_moves_its_report_to_another_minute_stays_hourly(opened):
    hours = pd.date_range("2021-03-28", periods=192, freq="h")
    ds = opened(reports(hours - pd.to_timedelta(10 * (hours.month == 4), "min")))
    assert ds.wind_speed.count() == ds.sizes["time"] == 192


def test_the_second_version_of_the_lcd_is_metric(opened):
    row = "USW00094846,{t:%Y-%m-%dT%H:%M:%S},FM-15,10,PRESSURE,270,{ws}"
    check(
        opened(text(LCD, row.replace("PRESSURE", "990"), shift=-360), utc_offset=-6), [S, D, T, P]
    )
    check(opened(text(LCD, row.replace("PRESSURE", ""))), [S, D, T])


def test_meteo_france_is_in_local_time_overseas(opened):
    content = FILES["meteo-france"][1]
    assert opened(content, utc_offset=-4).time[0] == NOON
    assert opened(content.replace("44020001", "97101015"), utc_offset=-4).time[0].dt.hour == 16


MEASURED, MADE, GAP = 1, Origin.PROVIDER_FILL, 0


def verdict(ds):
    """On the second speed."""
    second = ds.squeeze().isel(time=1)
    return GAP if second.wind_speed.isnull() else second.get("wind_speed_origin", MEASURED)


@pytest.mark.parametrize(
    ("source", "code", "expected"),
    [(343, 4, MEASURED), (343, 5, MEASURED), (343, 6, GAP), (223, 1, MEASURED), (223, 4, MADE),
     (223, 5, GAP), (348, 5, GAP), (345, 0, MEASURED), (345, 1, GAP), (223, "s", GAP)],
)  # fmt: skip
def test_a_ghcnh_code_means_what_its_source_says(opened, source, code, expected):
    head = "STATION|DATE|wind_speed|wind_speed_Quality_Code|wind_speed_Source_Code"
    ds = opened(text(head, "X|{t}|{ws}|1|343").replace("|6|1|343", f"|6|{code}|{source}"))
    assert verdict(ds) == expected


@pytest.mark.parametrize(
    ("code", "expected"),
    [(6, MEASURED), (26, MEASURED), (10006, MEASURED), (106, GAP), (2409, GAP), (2209, MADE),
     (1006, MADE), (506, MADE)],
)  # fmt: skip
def test_the_digits_of_a_midas_flag(opened, code, expected):
    head = f"{MIDAS}ob_end_time,src_id,mean_wind_speed,mean_wind_speed_q"
    ds = opened(text(head, "{end},838,{ws},9").replace(",6,9", f",6,{code}"))
    assert verdict(ds) == expected


def test_an_epw_says_which_of_its_ghi_is_modelled(opened):
    content = FILES["epw"][1]
    for flag in "AHG":
        content = content.replace(",?9,", f",A7A7A7A7*0{flag}9,", 1)
    ds = opened(content)
    assert ds.ghi_origin.values.ravel().tolist() == [MEASURED, MADE, MEASURED]
    assert "ghi: 1 value(s) are modelled" in ds.input_warnings


def test_daily_fluxnet_flags_hide_good_fills(opened):
    assert "good fills" in opened(FILLED["daily fluxnet"]).input_warnings
    assert "good fills" not in opened(FILLED["fluxnet"]).input_warnings


@pytest.mark.parametrize("name", ["WindSpeed 100m (m/s)", "Wind-Speed 100m (m/s)"])
def test_solaranywhere_has_wind_at_100_m(opened, name):
    ds = opened(FILES["solaranywhere"][1].replace("WindSpeed (m/s)", name))
    np.testing.assert_array_equal(ds.wind_speed.sel(height=100).squeeze(), WEATHER[S])


def test_ideam_s_wet_bulb_grass_and_vector_series_stay_out(opened):
    series = {
        "Temperatura húmeda de las 700 1300 y 1800": "3",
        "Temperatura del Aire a 10 cm": "4",
        "Temperatura del aire a 2 metros": "10",
        "Velocidad vectorial 10 minutal del viento media horaria": "1",
        "Velocidad 10 minutal del viento media horaria": "{ws}",
    }
    rows = [text("", f"15,{name},{{t}},{value}", shift=-300) for name, value in series.items()]
    check(opened("CodigoEstacion,Parametro,Fecha,Valor\n" + "".join(rows)), [S, T])


def test_a_leap_day_that_pvlib_would_move_stays_in_a_tmy3_file(opened):
    ds = opened(FILES["tmy3"][1].replace("03/13/2021", "02/29/2020"))
    check(ds, [S, D, T, P, G], pd.Timestamp("2020-02-29 12:00"))


def test_a_download_in_local_time_is_told_by_its_metars(opened):
    content = text("station,valid,sknt,metar", "A,{t:%Y-%m-%d %H:%M},{knots},A 131700Z", 1, -300)
    with pytest.raises(WindresError, match=r"valid is not in UTC.*timezone="):
        opened(content)
    check(opened(content, timezone="America/New_York"), [S])


def test_dwd_archives_join_and_their_metadata_is_used(tmp_path):
    metadata = {
        "Metadaten_Geographie_00044.txt": "Stations_id;Stationshoehe;Geogr.Breite;Geogr.Laenge;"
        "von_datum;bis_datum\n 44; 44.0; 52.9; 8.2;19700101;        \n",
        "Metadaten_Geraete_Windgeschwindigkeit_00044.txt": "Stations_ID;Geberhoehe ueber Grund [m];"
        "Von_Datum;Bis_Datum\n44;18;19700101;20210312\n44;12;20210313;20250101\ngeneriert: 2025\n",
        "Metadaten_Parameter_ff_stunde_00044.txt": "Stations_ID;Von_Datum;Bis_Datum;Parameter;"
        "Zusatz-Info\n44;19700101;20210312;F;Stundenwerte in MEZ\n",
    }
    periods = {"hist": ["2021031222;3", "2021031223;4", "2021031300;5"], "akt": ["2021031301;6"]}
    for period, rows in periods.items():
        with zipfile.ZipFile(tmp_path / f"stundenwerte_FF_{period}.zip", "w") as archive:
            for name, content in metadata.items():
                archive.writestr(name, content)
            lines = ["STATIONS_ID;MESS_DATUM;F", *(f"44;{row}" for row in rows)]
            archive.writestr(f"produkt_{period}.txt", "\n".join(lines))
    ds = open_dataset(tmp_path).sel(station="44")
    assert (ds.latitude, ds.altitude, ds.time[0]) == (52.9, 44, np.datetime64("2021-03-12T21"))
    np.testing.assert_array_equal(ds.wind_speed.sel(height=18), [3, 4, np.nan, np.nan, np.nan])
    np.testing.assert_array_equal(ds.wind_speed.sel(height=12), [np.nan, np.nan, np.nan, 5, 6])


def test_gsod_restores_the_thousands_of_its_pressure(opened):
    head = "STN--- WBAN   YEARMODA    TEMP\n"
    row = "1 2  {t:%Y%m%d} 50.0 24 43.7 24 1019.1 19 990.0 24 5.0 24 {knots} 24 25.1 999.9"
    check(opened(text(head, row, 1440)), [S, T, P], NOON.floor("D"))
    assert opened(FILES["gsod"][1].replace("990.0", "009.5")).surface_air_pressure.max() == 1009.5


def test_irradiance_on_a_tilted_plane_or_in_solar_time_is_no_ghi(opened):
    assert "ghi" not in opened(FILES["pvgis"][1].replace("Slope: 0", "Slope: 30"))
    with pytest.raises(WindresError, match="true solar time"):
        opened(FILES["cams"][1].replace("Universal time (UT)", "True solar time (TST)"))


def test_pvgis_as_json(opened):
    table = pd.read_csv(io.StringIO(text("time,G(i),WS10m,Int", "{t:%Y%m%d:%H%M},500,{ws},0")))
    inputs = {"location": {"latitude": 50}, "mounting_system": {"fixed": {"slope": {"value": 0}}}}
    whole = {
        "inputs": inputs,
        "outputs": {"hourly": table.to_dict("records")},
        "meta": {"inputs": {}},
    }
    check(opened(json.dumps(whole), "a.json"), [S, G])


def dataset(variables, shift=0, **attrs):
    time = pd.date_range(NOON + pd.Timedelta(minutes=shift), periods=3, freq="10min")
    arrays = {name: (("station", "time"), [np.array(v, float)]) for name, v in variables.items()}
    return xr.Dataset(arrays, {"time": time}, attrs)


def test_knmi_ten_minutes_without_its_running_sums(tmp_path):
    variables = {"Q1H": [90] * 3, "Sav1H": [1] * 3, "ff": WEATHER[S], "qg": WEATHER[G]}
    ds = dataset(variables, 10, history="From KMDS").assign_coords(station=["06260"])
    ds.Sav1H.attrs["standard_name"] = S
    ds.to_netcdf(tmp_path / "a.nc")
    check(open_dataset(tmp_path / "a.nc"), [S, G])


def test_a_tall_tower_is_one_station(tmp_path):
    for name, values in {"windagl60S1": WEATHER[S], "wdiragl60S1": WEATHER[D]}.items():
        (folder := tmp_path / "hill/10minutely" / name).mkdir(parents=True)
        dataset({name: values, f"{name}_raw": [9] * 3}).squeeze().to_netcdf(folder / f"{name}.nc")
    ds = open_dataset(tmp_path)
    check(ds, [S, D])
    assert (ds.station.item(), ds.height.item()) == ("hill", 60)
