//! Tables as people save them.

use crate::support::*;

fn study(table: impl AsRef<[u8]>, options: &str) -> Study {
    let study = Study::new(&format!(
        "domain.rectangle = {{ x = [0, 1e4], y = [0, 1e4], cells = [2, 2] }}\ntime.end = 7200\n\
         inflow = [{{ region = {{ where = '1' }}, discharge = {{ file = 'q.csv'{} }} }}]\n{}",
        options.strip_prefix('+').unwrap_or(""),
        if options.starts_with('+') { "" } else { options }
    ));
    study.write("q.csv", table);
    study
}

#[test]
fn every_dialect_gives_the_same_volume() {
    let utf16: Vec<u8> =
        "\u{feff}t\tQ\r\n0\t0.5\r\n3600\t2.5\r\n7200\t1\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for (table, options) in [
        (&b"0,0.5\n3600,2.5\n7200,1"[..], ""),
        (b"\xef\xbb\xbftime;Q\r\n0;0,5\r\n\r\n3600;2,5\r\n;\r\n7200;1\r\n", ""),
        (b"Station 12, upstream\nexported in 2024\n\n  t   Q\n  0   0.5\n3600  2.5\n7200  1.0E+00\n", ""),
        (b"\"t\",\"d\xe9bit\"\r\"0\",\"0,5\"\r\"3600\",\"2,5\"\r\"7200\",\"1\"\r", ""),
        (&utf16, ""),
        (b"Q,time,remark\n0.5,0,dry\n2.5,3600,\n1,7200,ok\n", ""),
        (b"time (h),Q\n0,0.5\n1,2.5\n2,1\n", ""),
        (b"0 0.5\n60 2.5\n120 1\n", "+, time_unit = 'min'"),
        (b"t,level,Q (l/s)\n0,9,500\n3600,9,2500\n7200,9,1000\n", "+, column = 'q', scale = 0.001"),
        (
            b"when,Q\n2024-02-29 23:00,0.5\n2024-03-01 00:00,2.5\n2024-03-01T01:00:00,1\n",
            "time.start = 2024-02-29T23:00:00",
        ),
        (
            b"Zeit;Q\n29.02.2024 23:00;0,5\n01.03.2024 00:00;2,5\n01.03.2024 01:00;1\n",
            "time.start = '2024-02-29 23:00'",
        ),
        (b"# Gauge D, River Avon\n0,0.5\n3600,2.5\n7200,1\n", ""),
        (b"Design storm 100 yr 6 h, upstream\n0,0.5\n3600,2.5\n7200,1\n", ""),
        (b"# t (h) Q\n2 1\n1 2.5\n0 0.5\n", ""),
        (b"time,stage,flow\nmin,ft,l/s\n0,1,500\n60,1,2500\n120,1,1000\n", ""),
        (b"t,Q (cfs)\n0,500\n3600,2500\n7200,1000\n", "+, unit = 'l/s'"),
        (b"t,Q (l/s)\ns,-\n0,500\n3600,2500\n7200,1000\n", ""),
        ("t,Q （l/s）\n0,500\n3600,2500\n7200,1000\n".as_bytes(), ""),
        (b"t,Q,remark\n0,0.5,\"rebuilt\r\n60,9\"\n3600,2.5,a 6\" pipe\n7200,1,pipe of 8\"\n", ""),
        (b"t,Q\n-60,Ice\n0,0.5\n3600,2.5\n7200,1\n", "+, skip_gaps = true"),
        (b"t,Q\n0,0.5\n60,-9999\n3600,2.5\n7200,1\n", ""),
        (b"t\ta\tQ\n0\t\t0.5\n60\t7\t\n3600\t\t2.5\n7200\t7\t1\n", "+, column = 'Q', skip_gaps = true"),
        (
            b"Date,Time,Q\n13/03/2024,11:00 PM,0.5\n13/03/2024,24:00,2.5\n14/03/2024,1:00 AM,1\n",
            "time.start = '2024-03-13 23:00'",
        ),
        (b"Date,Time,Q\n01Mar2024,0000,0.5\n01Mar2024,0100,2.5\n01Mar2024,0200,1\n", "time.start = '2024-03-01'"),
        (b"year month day hour Q\n2024 3 1 0 0.5\n2024 3 1 1 2.5\n2024 3 1 2 1\n", "time.start = '2024-03-01'"),
        (
            b"date,tz,Q\n2024-03-10 01:00,EST,0.5\n2024-03-10 03:00,EDT,2.5\n2024-03-10 04:00,EDT,1\n",
            "time.start = 2024-03-10T06:00:00Z",
        ),
    ] {
        assert_near(study(table, options).run("").get("volume/inflow"), 11_700.0, 1e-8);
    }
}

#[test]
fn what_is_ambiguous_gets_a_message() {
    for (table, options, words) in [
        ("0,0,5\n3600,2,5\n", "", ["3 columns", "decimal commas"]),
        ("0;1,250\n3600;2\n", "", ["line 1", "thousands"]),
        ("01/02/2024 00:00,1\n01/02/2024 02:00,1\n", "time.start = '2024-02-01'", ["line 1", "ambiguous"]),
        ("2024-02-01 00:00,1\n", "", ["line 1", "`start`"]),
        ("t,Q\n0,\n60,1\n", "", ["line 2", "is empty"]),
        ("0,\n60,1\n", "", ["line 1", "expected numbers"]),
        ("t,Q\n2024-02-01 00:00,NaN\n2024-02-01 01:00,1\n", "time.start = '2024-02-01'", ["line 2", "NaN"]),
        ("t,Q\nn/a,3\n60,1\n", "", ["line 2", "n/a"]),
        ("t,Q\n0,1\n#N/A,2\n60,1\n", "", ["line 3", "N/A"]),
        ("t,Q\n0,1\n60,n/a\n", "", ["line 3", "n/a"]),
        ("t,Q\n0,1\n60,1\n30,1\n", "", ["line 4", "goes back"]),
        ("t a Q\n0 1 2\n60 2\n", "+, column = 'a'", ["line 3", "fewer"]),
        ("t,a,b\n0,1,2\n", "+, column = 'c'", ["`c`", "t, a, b"]),
    ] {
        study(table, options).refuses(&["q.csv", words[0], words[1]]);
    }
}

#[test]
fn rain_keeps_its_depth_in_any_unit() {
    let study = Study::new(&format!("{SQUARE}time.start = 2024-02-01T00:00:00"));
    for (table, keys) in [
        ("date,precipitation (mm/day)\n2024-02-01,24\n2024-02-02,48\n2024-02-03,0", ""),
        ("date,rain (mm)\n2024-02-01,24\n2024-02-02,48", ""),
        ("time_h,rain_mm\n1,12\n2,0\n4,60", ""),
        ("minutes,cumulative rain (cm)\n0,0\n10,5\n30,7.2", ""),
        ("t (h),i (in/h)\n0,1.4173228346456692\n2,0", ""),
        ("when,r\n01/02/2024 00:00,6\n01/02/2024 01:00,0", ",unit='mm/5min',date_format='%d/%m/%Y%t%H:%M'"),
    ] {
        let facts = study
            .write("rain.csv", table)
            .check(&format!("--set time.end=3d --set rain.0.mm_per_hour={{file='rain.csv'{keys}}}"));
        assert_near(facts["rain"].as_f64().unwrap(), 7.2, 1e-9);
    }
}
