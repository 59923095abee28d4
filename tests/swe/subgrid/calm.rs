//! Lakes stay at rest, calm water stays calm, and walls hold.

use super::*;

const PRECISIONS: [Precision; 2] = [Precision::F64, Precision::F32];

/// A winding river on a rough plain, high above the datum.
fn plain(seed: u32) -> Ground {
    Ground::new([150, 70], |x, y| {
        let off = y - 35.0 - 20.0 * (x / 17.0 + f64::from(seed)).sin();
        900.0 - 0.004 * x - 2.0 * (-(off / 5.0).powi(2)).exp()
            + 0.3 * (x / 9.0).sin() * (y / 7.0).cos()
            + 0.1 * hash(x, y, seed)
    })
}

/// In water over a centimetre deep.
fn top_speed(simulation: &Simulation) -> f64 {
    let nodes = simulation.depth().into_iter().zip(simulation.discharge());
    largest(nodes.filter(|(h, _)| *h > 0.01).map(|(h, [q_x, q_y])| q_x.hypot(q_y) / h))
}

#[test]
fn a_lake_has_the_pixels_volume_and_stays_at_rest() {
    for (seed, cell) in (0..).zip([3, 4, 8, 16]) {
        let ground = plain(seed);
        let volume: f64 = ground.beds.iter().map(|bed| (899.6 - bed).max(0.0)).sum();
        for (precision, round_off) in PRECISIONS.into_iter().zip([1e-10, 1e-6]) {
            let mut lake = ground.simulate(cell, "initial.level = 899.6\ntime.end = 1", precision);
            assert_near(lake.volume() / volume, 1.0, round_off);
            lake.advance_to(600.0).unwrap();
            assert!(top_speed(&lake) < 1e-9, "{cell}, {precision:?}: {}", top_speed(&lake));
            let levels = lake.level().into_iter().zip(lake.depth()).filter(|(_, h)| *h > 0.0);
            assert!(largest(levels.map(|(level, _)| level - 899.6)) < round_off);
        }
    }
}

/// Without friction a fall of the disturbance's height gives 1.4 mm/s. A lake that wakes reaches some 100.
#[test]
fn no_disturbed_lake_wakes() {
    for seed in 0..24 {
        let keys =
            format!("initial.level = '{} + 1e-7*sin(x/30)*cos(y/41)'\ntime.end = 1", 899.2 + 0.03 * f64::from(seed));
        let mut lake = plain(seed).simulate([6, 8, 12, 16][seed as usize % 4], &keys, Precision::F64);
        lake.advance_to(4000.0).unwrap();
        assert!(top_speed(&lake) < 1.4e-3, "seed {seed}: {}", top_speed(&lake));
    }
}

#[test]
fn a_flood_between_houses_loses_its_energy_without_friction() {
    for seed in 0..16 {
        let [skew, pitch, width] = [0.0, 1.0, 2.0].map(|index| hash(index, 0.0, seed));
        let pitch = 15.0 + 15.0 * pitch;
        let is_built = |along: f64| (along + 200.0) % pitch < pitch * (0.5 + 0.3 * width);
        let town = Ground::new([120, 90], |x, y| {
            if is_built(x + skew * y) && is_built(y - skew * x) { 9.0 } else { 0.004 * x + 0.2 * hash(x, y, seed) }
        });
        let keys = "initial.level = 'if(x < 50, 2.5, 1.5)'\ntime.end = 1";
        let mut flood = town.simulate([5, 8][seed as usize % 2], keys, PRECISIONS[seed as usize / 8]);
        let speeds = [10.0, 4000.0].map(|time| {
            flood.advance_to(time).unwrap();
            top_speed(&flood)
        });
        assert!(speeds[0] > 0.5 && speeds[1] < 0.1 * speeds[0], "seed {seed}: {speeds:?}");
    }
}

#[test]
fn the_energy_of_eddies_and_waves_never_rises() {
    for (seed, froude) in (0..).zip([0.001, 0.02, 0.2, 1.0]) {
        // Between vertical walls the potential energy is that of the levels.
        let basin = Ground::new([88, 64], |x, y| if (x - 44.0).hypot(1.3 * (y - 32.0)) > 40.0 { -9999.0 } else { 0.0 });
        let speed = froude * (3.0 * G).sqrt();
        let keys = format!(
            "initial = {{ level = 3, velocity = ['{speed}*sin(x/14)*cos(y/20)', '-{speed}*cos(x/14)*sin(y/20)'] }}\ntime.end = 1"
        );
        let mut pond = basin.simulate(4, &keys, PRECISIONS[seed % 2]);
        let energies = [0.0, 100.0, 200.0, 400.0, 800.0].map(|time| {
            pond.advance_to(time).unwrap();
            let nodes = pond.depth().into_iter().zip(pond.discharge()).filter(|(h, _)| *h > 0.0);
            nodes.map(|(h, [q_x, q_y])| (q_x * q_x + q_y * q_y) / h + G * (h - 3.0).powi(2)).sum::<f64>()
        });
        assert!(energies.is_sorted_by(|earlier, later| later < earlier), "{froude}: {energies:?}");
    }
}

#[test]
fn a_thin_wall_holds_in_rain_at_any_angle_and_the_map_shows_no_water_behind_it() {
    for (degrees, thickness, cell) in
        [(0.0, 1.0, 8), (0.0, 3.0, 16), (15.0, 1.0, 8), (30.0, 3.0, 8), (45.0, 1.0, 4), (70.0, 1.0, 8)]
    {
        let off = |x: f64, y: f64| turned([x, y], [48.0, 50.3], degrees)[1];
        let ground =
            Ground::new([96, 96], |x, y| if off(x, y).abs() < 0.5 * thickness { 3.0 } else { 0.01 * off(x, y).abs() });
        let (sin, cos) = f64::to_radians(degrees).sin_cos();
        let front = format!("{{ where = '(y - 50.3)*{cos} - (x - 48)*{sin} < 0' }}");
        let keys =
            format!("friction.manning = 0.03\ninitial.patch = [{{ region = {front}, level = 2 }}]\ntime.end = 300");
        let dry = ground.run(cell, &keys);
        assert_eq!(largest(ground.pixels(&dry, "max_depth", |x, y| off(x, y) > thickness)), 0.0, "{degrees}");
        let wet = ground.run(cell, &format!("{keys}\nrain = [{{ mm_per_hour = 120 }}]"));
        assert_near(ground.mean(&wet, "final_depth", |x, y| off(x, y) > 0.5 * thickness), 0.01, 5e-4);
    }
}

#[test]
fn a_dam_break_in_rain_on_any_ground_keeps_its_volume_and_no_depth_is_negative() {
    for seed in 0..6 {
        let relief = [0.1, 1.0, 20.0][seed as usize % 3];
        let ground =
            Ground::new(
                [61, 47],
                |x, y| if hash(y, x, seed) < 0.1 { -9999.0 } else { relief * hash(x, y, seed) - 0.2 * x },
            );
        let keys = "initial.depth = '3*(x < 20)'\nrain = [{ mm_per_hour = 500 }]\ntime.end = 100";
        let study = ground.study(2 + seed as usize, keys);
        for precision in ["f64", "f32"] {
            let results = study.run(&format!("--precision {precision} --check-bounds"));
            results.assert_sound();
            let area = ground.beds.iter().filter(|&&bed| bed != -9999.0).count() as f64;
            assert_near(results.get("volume/inflow"), area * 0.5 / 36.0, 1e-9);
        }
    }
}
