//! Mesh and raster files of our own making: sound, odd and damaged.

use crate::support::*;
use proptest::prelude::*;

/// Two unit squares side by side, the second as two triangles, and an unused node.
const GMSH_2: &str = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n2\n1 7 \"river mouth\"\n2 9 \"road\"\n$EndPhysicalNames\n\
$Nodes\n7\n1 0 0 1\n2 1 0 1\n3 2 0 1\n4 0 1 1\n5 1 1 1\n6 2 1 1\n70 9 9 0\n$EndNodes\n\
$Elements\n4\n1 1 2 7 1 1 4\n2 3 2 9 1 1 2 5 4\n3 2 2 0 1 2 3 6\n4 2 2 0 1 2 5 6\n$EndElements\n";
const GMSH_4: &str = "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$PhysicalNames\n2\n1 7 \"river mouth\"\n2 9 \"road\"\n$EndPhysicalNames\n\
$Entities\n0 1 2 0\n1 0 0 0 0 1 0 1 7 0\n1 0 0 0 1 1 0 1 9 0\n2 1 0 0 2 1 0 0 0\n$EndEntities\n\
$Nodes\n1 7 1 70\n2 1 0 7\n1\n2\n3\n4\n5\n6\n70\n0 0 1\n1 0 1\n2 0 1\n0 1 1\n1 1 1\n2 1 1\n9 9 0\n$EndNodes\n\
$Elements\n3 4 1 4\n1 1 1 1\n1 1 4\n2 1 3 1\n2 1 2 5 4\n2 2 2 2\n3 2 3 6\n4 2 5 6\n$EndElements\n";
const SMS: &str = "MESH2D\nE4Q 2 1 2 5 4 9\nE3T 3 2 3 6 1\nE3T 4 2 5 6 1\n\
ND 1 0 0 1\nND 2 1 0 1\nND 3 2 0 1\nND 4 0 1 1\nND 5 1 1 1\nND 6 2 1 1\nND 70 9 9 0\nNS 1 -4 7\n";

fn selafin(is_big_endian: bool, is_double: bool) -> Vec<u8> {
    let ordered = |bytes: &[u8]| if is_big_endian { bytes.iter().rev().copied().collect() } else { bytes.to_vec() };
    let integers = |values: &[i32]| values.iter().flat_map(|value| ordered(&value.to_le_bytes())).collect::<Vec<u8>>();
    let real =
        |&value: &f32| if is_double { ordered(&f64::from(value).to_le_bytes()) } else { ordered(&value.to_le_bytes()) };
    let reals = |values: &[f32]| values.iter().flat_map(real).collect::<Vec<u8>>();
    let text = |text: &str, width: usize| format!("{text:width$}").into_bytes();
    let head = [
        text("", 80),
        integers(&[2, 0]),
        text("FRICTION", 32),
        text("BOTTOM", 32),
        integers(&[1, 0, 0, 0, 0, 0, 0, 0, 0, 0]),
    ];
    let mesh = [
        integers(&[2, 4, 3, 1]),
        integers(&[1, 2, 3, 1, 3, 4]),
        integers(&[1, 2, 3, 4]),
        reals(&[0.0, 2.0, 2.0, 0.0]),
        reals(&[0.0, 0.0, 1.0, 1.0]),
    ];
    let records = head.into_iter().chain(mesh).chain([reals(&[0.0]), reals(&[30.0; 4]), reals(&[1.0, 2.0, 3.0, 4.5])]);
    records
        .flat_map(|record| {
            [integers(&[record.len() as i32]), record.clone(), integers(&[record.len() as i32])].concat()
        })
        .collect()
}

fn study(name: &str, content: impl AsRef<[u8]>, rest: &str) -> Study {
    let study = Study::new(&format!(
        "domain.{} = '{name}'\ntime.end = 2\n{rest}",
        if name.starts_with("dem") { "terrain" } else { "mesh" }
    ));
    study.write(name, content);
    study
}

#[test]
fn names_numbers_and_materials_mean_the_same_in_every_mesh_format() {
    let hashes = [("a.msh", GMSH_2, "'river mouth'", "'road'"), ("a.msh", GMSH_4, "'river mouth'", "9"), ("a.2dm", SMS, "7", "9")].map(|(name, text, inlet, road)| {
        let rest = format!("boundary = [{{ where = {inlet}, type = 'discharge', discharge = 0.1 }}]\nfriction.patch = [{{ region = {{ material = {road} }}, manning = 0.1 }}]");
        let study = study(name, text.replace('\n', "\r\n"), &rest);
        let results = study.run("");
        assert_near(results.get("volume/final"), 0.2, 1e-14);
        assert_ne!(results.summary["state_hash"], study.run("--set friction.patch=[]").summary["state_hash"]);
        results.summary["state_hash"].clone()
    });
    assert!(hashes[0] == hashes[1] && hashes[0] == hashes[2]);
}

#[test]
fn selafin_is_read_in_both_byte_orders_and_precisions() {
    for (is_big_endian, is_double) in [(false, false), (false, true), (true, false), (true, true)] {
        let facts = study("a.slf", selafin(is_big_endian, is_double), "").check("");
        assert_eq!([&facts["area"], &facts["bed_min"], &facts["bed_max"]], [2.0, 1.0, 4.5]);
    }
}

#[test]
fn a_mesh_can_take_its_bed_from_a_raster() {
    let study = study("a.2dm", SMS, "domain.terrain = 'dem.asc'");
    let facts = study.write("dem.asc", ascii_grid(4, 4, 1.0, |x, _| 10.0 + x as f64)).check("");
    assert_eq!([&facts["bed_min"], &facts["bed_max"]], [10.0, 11.5]);
    study.write("dem.asc", ascii_grid(1, 1, 1.0, |_, _| 3.0)).refuses(&["no data", "[2.0, 0.0]"]);
}

#[test]
fn damaged_files_are_refused_by_name() {
    let huge = ascii_grid(2, 2, 1.0, |_, _| 0.0).replace("ncols 2\nnrows 2", "ncols 900000\nnrows 900000");
    for (name, content, words) in [
        ("a.2dm", SMS.replace("E3T 3 2 3 6", "E3T 31 1 2 3").into_bytes(), ["element 31", "[1.0, 0.0]"]),
        ("a.2dm", SMS.replace("2 3 6", "2 3 66").into_bytes(), ["line 3", "node 66"]),
        ("a.msh", GMSH_2.replace("$Nodes\n7", "$Nodes\n99999999999").into_bytes(), ["line", "$EndNodes"]),
        ("a.msh", GMSH_4.replace("4.1", "4.0").into_bytes(), ["format 4", "msh41"]),
        ("a.slf", selafin(true, false)[..300].to_vec(), ["byte", "cut short"]),
        ("dem.asc", huge.into_bytes(), ["promises", "has 4"]),
        ("dem.tif", b"<html>".to_vec(), ["not a readable", "TIFF"]),
    ] {
        study(name, content, "").refuses(&[name, words[0], words[1]]);
    }
}

fn samples() -> &'static [(&'static str, Vec<u8>)] {
    static SAMPLES: std::sync::OnceLock<Vec<(&str, Vec<u8>)>> = std::sync::OnceLock::new();
    SAMPLES.get_or_init(|| {
        let study = Study::new(SQUARE);
        let grid = ascii_grid(3, 3, 1.0, |x, y| (x * y) as f64);
        let tiff = study.run("--set domain.epsg=32633").bytes("max_depth.tif");
        vec![
            ("a.msh", GMSH_2.into()),
            ("a.msh", GMSH_4.into()),
            ("a.2dm", SMS.into()),
            ("a.slf", selafin(true, true)),
            ("dem.asc", grid.into()),
            ("dem.tif", tiff),
        ]
    })
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn a_mutated_file_loads_or_is_bad_input(sample in 0..6usize, changes in prop::collection::vec((any::<prop::sample::Index>(), any::<u8>()), 1..4)) {
        let (name, mut bytes) = samples()[sample].clone();
        for (place, byte) in changes {
            let at = place.index(bytes.len());
            bytes[at] = if byte < 128 { b"0123456789-.e \n$"[usize::from(byte) % 16] } else { byte.wrapping_mul(2) };
        }
        let study = study(name, bytes, "");
let mut machine = swe::Machine::default();
        machine.threads = Some(1);
        let result = swe::Simulation::new(&swe::Case::load(study.path("case.toml")).unwrap(), machine);
        prop_assert!(result.err().is_none_or(|error| error.is_bad_input() && error.to_string().contains("case.toml")));
    }
}

#[test]
fn curved_partitioned_and_element_heights_are_read() {
    let inlet = |name: &str| format!("boundary = [{{ where = {name}, type = 'discharge', discharge = 0.1 }}]");
    let curved =
        "E6T 1 1 2 3 4 5 6 1 412.5\nND 1 0 0 0\nND 2 1 0 0\nND 3 2 0 0\nND 4 1 1 0\nND 5 0 2 0\nND 6 0 1 0\nNS 1 6 -5";
    let parts = "$PartitionedEntities\n2\n0\n0 1 0 0\n8 1 1 1 2 0 0 0 0 1 0 1 7 0\n$EndPartitionedEntities\n$Nodes";
    for (name, text, place, bed) in [
        ("a.2dm", curved.to_owned(), "1", 412.5),
        ("a.msh", GMSH_2.replace("1 1 2 7 1 1 4", "1 27 2 7 1 1 4 70 70 70"), "7", 1.0),
        ("a.msh", GMSH_4.replacen("$Nodes", parts, 1).replace("1 1 1 1\n1 1 4", "1 8 1 1\n1 1 4"), "7", 1.0),
    ] {
        let facts = study(name, text, &inlet(place)).check("");
        assert_eq!([&facts["inflow"], &facts["bed_max"]], [0.2, bed]);
    }
}
