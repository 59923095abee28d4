//! Tides and long waves at open boundaries.

use crate::support::*;

/// The amplitude at the head of a closed basin, 10 m deep, over the linear theory's.
fn tide(domain: &str, length: f64, method: &str) -> f64 {
    let wavenumber = std::f64::consts::TAU / 1000.0 / (10.0 * G).sqrt();
    let results = Study::new(&format!(
        "domain.{domain}\ndomain.terrain = -10\ninitial.level = '0.001*cos({wavenumber}*({length} - x))/cos({wavenumber}*{length})'\n\
         boundary = [{{ where = 'west', type = 'level', level = '0.001*cos(2*pi*t/1000)' }}]\n\
         time = {{ end = 20000, method = '{method}' }}\noutput.series = 10\ngauge = [{{ name = 'head', at = [{length}, 0] }}]"
    ))
    .run(longest_default_step(method));
    let levels = results.column("gauges.csv", "level");
    largest(levels[levels.len() - 200..].iter().copied()) * (wavenumber * length).cos().abs() / 0.001
}

#[test]
fn a_level_keeps_a_tides_amplitude_at_57_cells_a_wavelength() {
    // The first basin is near resonance, which magnifies the fast method's own error of phase to about 3%.
    for (cells, method) in [(40, "paper"), (11, "paper"), (11, "fast"), (30, "fast")] {
        let length = 175.0 * f64::from(cells);
        for domain in [
            format!("interval = {{ x = [0, {length}], cells = {cells} }}"),
            format!("rectangle = {{ x = [0, {length}], y = [0, 700], cells = [{cells}, 4] }}"),
        ] {
            assert_near(tide(&domain, length, method), 1.0, 0.03);
        }
    }
}

#[test]
fn an_incident_wave_enters_whole_and_its_reflection_leaves() {
    for (mesh, method) in with_methods(MESHES) {
        let results = Study::new(&format!(
            "domain = {{ rectangle = {{ x = [0, 400], y = [0, 10000], cells = [4, 100], mesh = '{mesh}' }}, terrain = -20 }}\ninitial.level = 0\n\
             boundary = [{{ where = 'south', type = 'open', wave = '0.2*exp(-((t - 400)/120)^2)' }}]\n\
             time = {{ end = 2800, method = '{method}' }}\noutput.series = 5\ngauge = [{{ name = 'g', at = [200, 3000] }}]"
        ))
        .run("");
        let levels = results.column("gauges.csv", "level");
        let [incident, reflected, left] =
            [&levels[..200], &levels[200..400], &levels[440..]].map(|part| largest(part.iter().copied()) / 0.2);
        assert!(
            (incident - 1.0).abs() < 0.01 && reflected > 0.95 && left < 0.02,
            "{mesh}, {method}: {incident}, {reflected}, {left}"
        );
    }
}

#[test]
fn a_changing_level_on_open_water_at_rest_warns_and_names_wave() {
    let study = Study::new(&format!(
        "{SQUARE}initial.level = 1\nboundary = [{{ where = 'west', type = 'open', level = '1 + 0.1*sin(t)' }}]"
    ));
    assert_fails(&study.swe("check case.toml"), 0, &["only half", "`wave`"]);
    assert_fails(
        &study.swe("check case.toml --set boundary.0.type=level --set boundary.0.wave=1"),
        2,
        &["takes no `wave`"],
    );
}
