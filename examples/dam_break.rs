use swe::{Case, Machine, Simulation};

fn main() -> Result<(), swe::Error> {
    let mut case = Case::new();
    case.set("domain.rectangle", "{ x = [0, 100], y = [0, 10], cells = [200, 20] }")?
        .set("initial.depth", "if(x < 50, 1, 0)")?
        .set("friction.manning", 0.02)?
        .set("time.end", 10)?;

    let mut simulation = Simulation::new(&case, Machine::default())?;
    for time in [2.0, 4.0, 6.0] {
        simulation.advance_to(time)?;
        let wet = simulation.points().into_iter().zip(simulation.depth()).filter(|(_, depth)| *depth > 0.01);
        let front = wet.map(|([x, _], _)| x).fold(0.0, f64::max);
        println!("after {time} s the front is at {front} m, and the volume is {:.6} m3", simulation.volume());
    }
    Ok(())
}
