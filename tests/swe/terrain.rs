//! Mosaics, resampling, no-data, coordinates, edits and regions.

use crate::support::*;

const RASTER: &str = "domain.terrain = 'dem.asc'\ntime.end = 10\n";

fn number(facts: &serde_json::Value, key: &str) -> f64 {
    facts[key].as_f64().unwrap()
}

#[test]
fn tiles_make_one_mosaic() {
    let bed = |x: usize, y: usize| (x as f64 / 3.0).sin() + 0.1 * y as f64;
    let study = Study::new(&format!("{RASTER}initial.depth = 0.2"));
    study.write("dem.asc", ascii_grid(20, 9, 2.0, bed)).write("tile-a.asc", ascii_grid(8, 9, 2.0, bed));
    study.write("tile-b.asc", ascii_grid(12, 9, 2.0, |x, y| bed(x + 8, y)).replace("xllcorner 0", "xllcorner 16"));
    study.run("--set domain.terrain=tile-*.asc").assert_same_as(&study.run(""));
}

#[test]
fn cell_size_averages_and_clip_cuts() {
    let study = Study::new(RASTER);
    study.write("dem.asc", ascii_grid(12, 8, 1.0, |x, _| x as f64));
    let coarse = study.check("--set domain.cell_size=4");
    let clipped = study.check("--set domain.clip={box=[2.5,1.5,6.5,4.5]}");
    assert_eq!(["nodes", "bed_min", "bed_max"].map(|key| number(&coarse, key)), [6.0, 1.5, 9.5]);
    assert_eq!(["nodes", "bed_min", "area"].map(|key| number(&clipped, key)), [20.0, 2.0, 12.0]);
}

#[test]
fn no_data_is_neither_water_nor_a_pit_nor_a_drain() {
    let study =
        Study::new(&format!("{RASTER}initial.level = 6\nboundary = [{{ where = 'all', type = 'level', level = 6 }}]"));
    let grid = ascii_grid(9, 9, 1.0, |x, y| if (x, y) == (4, 4) { -9999.0 } else { 5.0 });
    for (text, warnings) in [(grid.clone(), 0), (grid.replace("NODATA_value -9999\n", ""), 1)] {
        assert_eq!(study.write("dem.asc", text).check("")["warnings"].as_array().unwrap().len(), warnings);
        let results = study.run("");
        assert_near(results.get("volume/final"), 60.0, 1e-12);
        assert_eq!(results.map("max_depth")[39..42], [1.0, -9999.0, 1.0]);
    }
}

#[test]
fn feet_degrees_and_web_mercator_become_metres() {
    let study = Study::new(RASTER);
    let at = |south: f64, cell: f64, epsg: u32| {
        study.write(
            "dem.asc",
            ascii_grid(11, 11, cell, |_, _| 100.0).replace("yllcorner 0", &format!("yllcorner {south}")),
        );
        format!("--set domain.epsg={epsg}")
    };
    let feet = study.check(&at(0.0, 10.0, 2229));
    assert_near(number(&feet, "area"), 929.034, 1e-3);
    assert_near(number(&feet, "bed_max"), 30.48006, 1e-5);
    // At 60° a degree is 55,800 m along the parallel and 111,412 m along the meridian.
    assert_near(number(&study.check(&at(60.0 - 0.0055, 0.001, 4326)), "area") / (558.00 * 1114.12), 1.0, 1e-4);
    assert_near(number(&study.check(&at(8_399_737.9, 100.0, 3857)), "area") / 250_000.0, 1.0, 0.01);
    let warped = study.check(&at(60.0, 0.2, 4326));
    assert!(warped["epsg"] == 32631 && warped["notes"][0].as_str().unwrap().contains("EPSG:32631"));
}

#[test]
fn later_edits_win() {
    let edits = "terrain_edit = [{ region = { where = 'x > 2' }, raise = 3 }, { region = { where = 'x > 4' }, set = '-y' },\n\
        { region = { where = 'x > 9' }, raise = 1 }, { region = { box = [6, 2, 8, 5] }, remove = true }]";
    let simulation = simulate(&format!("{SQUARE}domain.terrain = 1\n{edits}"), swe::Precision::F64, 0.0);
    assert_eq!(simulation.bed()[..11], [1.0, 1.0, 1.0, 4.0, 4.0, -10.0, -10.0, -10.0, -10.0, -10.0, -9.0]);
    assert_eq!(simulation.bed().iter().filter(|bed| bed.is_nan()).count(), 2);
}

#[test]
fn no_later_edit_restores_removed_ground() {
    for (mesh, (edit, warnings)) in MESHES
        .into_iter()
        .flat_map(|mesh| [("raise = 0.1", 0), ("set = 2", 0), ("remove = false", 1)].map(|edit| (mesh, edit)))
    {
        let study = Study::new(&format!(
            "{SQUARE}terrain_edit = [{{ region = {{ box = [2, 2, 6, 6] }}, remove = true }}, {{ region = {{ where = '1' }}, {edit} }}]"
        ));
        let facts = study.check(&format!(
            "--set domain.rectangle.mesh={mesh} {}",
            if mesh == "lattice" { "" } else { "--set domain.rectangle.jitter=0" }
        ));
        assert_near(number(&facts, "area"), 84.0, 1e-12);
        assert_eq!(facts["warnings"].as_array().unwrap().len(), warnings, "{facts}");
    }
}

#[test]
fn every_kind_of_region_selects_the_same_cells() {
    let ring =
        |low: u8, high: u8| format!("[[{low},{low}],[{high},{low}],[{high},{high}],[{low},{high}],[{low},{low}]]");
    let study = Study::new(SQUARE);
    study.write("a.csv", "x;y\n2;2\n6;2\n6;6\n2;6\n");
    study.write(
        "a.geojson",
        format!(
            r#"{{"type":"Feature","geometry":{{"type":"MultiPolygon","coordinates":[[{},{}]]}}}}"#,
            ring(1, 6),
            ring(2, 5)
        ),
    );
    for region in [
        "{box=[6,6,2,2]}",
        &format!("{{polygon={}}}", ring(2, 6)),
        "{where='abs(x-4)<2&&abs(y-4)<2'}",
        "a.csv",
        "*.geojson",
    ] {
        assert_eq!(
            study.check(&format!("--set terrain_edit.0.remove=true --set terrain_edit.0.region={region}"))["area"],
            84.0,
            "{region}"
        );
    }
}

#[test]
fn a_mosaic_of_many_tiles_with_many_edits_is_the_plain_terrain() {
    let bed = |x: usize, y: usize| ((x * 7 + y * 13) % 10) as f64;
    let edits: String = (0..50)
        .map(|at| format!("{{ region.circle = [{}, {}, 4], set = {at} }},", at * 7 % 60, at * 11 % 60))
        .collect();
    let formula = (0..50).fold("-1".to_owned(), |rest, at| {
        format!("if(hypot(x - {}, y - {}) <= 4, {at}, {rest})", at * 7 % 60, at * 11 % 60)
    });
    let study = Study::new("");
    study.write("whole.asc", ascii_grid(60, 60, 1.0, bed));
    for [across, down] in (0..144).map(|tile| [tile % 12 * 5, tile / 12 * 5]) {
        let corner = format!("xllcorner {across}\nyllcorner {}", 55 - down);
        let text = ascii_grid(5, 5, 1.0, |x, y| bed(across + x, down + y)).replace("xllcorner 0\nyllcorner 0", &corner);
        study.write(&format!("tile-{across}-{down}.asc"), text);
    }
    let read = |terrain: &str, edits: &str| {
        let case = format!("domain.terrain = {:?}\nterrain_edit = [{edits}]\ntime.end = 1", study.path(terrain));
        simulate(&case, swe::Precision::F64, 0.0).bed()
    };
    let in_one = format!("{{ region.where = '{formula} >= 0', set = '{formula}' }}");
    assert_eq!(read("tile-*.asc", &edits), read("whole.asc", &in_one));
}
