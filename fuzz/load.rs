//! Loads a case that reads one fuzzed file. It may be refused, but must not panic or hang.

use swe::{Case, Machine, Simulation};

pub const SQUARE: &str = "domain.rectangle = { x = [0, 3], y = [0, 3], cells = [3, 3] }\ntime.end = 1\n";

pub fn load(case: &str, files: &[(&str, &[u8])]) {
    let folder = std::env::temp_dir().join(format!("swe-fuzz-{}", std::process::id()));
    std::fs::create_dir_all(&folder).unwrap();
    for (name, bytes) in [("case.toml", case.as_bytes())].iter().chain(files) {
        std::fs::write(folder.join(name), bytes).unwrap();
    }
    let mut machine = Machine::default();
    machine.threads = Some(1);
    _ = Case::load(folder.join("case.toml")).and_then(|case| Simulation::new(&case, machine));
    std::fs::remove_dir_all(folder).unwrap();
}
