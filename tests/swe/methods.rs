//! Which method a case gets, and its defaults.

use crate::support::*;

#[test]
fn friction_chooses_the_method_and_the_method_its_scheme_and_cfl_number() {
    let study = Study::new(SQUARE);
    for (settings, expected) in [
        ("", ("paper", "rk33", 0.9)),
        ("--set friction.manning=0", ("paper", "rk33", 0.9)),
        ("--set domain.rectangle.cells=[10,40]", ("paper", "rk33", 0.8)),
        ("--set domain={interval={x=[0,1],cells=9}}", ("paper", "rk33", 0.8)),
        ("--set friction.manning=0.03", ("fast", "rk43", 1.8)),
        ("--set friction.patch=[{region={where='x>5'},manning=0.02}]", ("fast", "rk43", 1.8)),
        ("--set friction.manning=0.03 --set time.scheme=rk33", ("fast", "rk33", 1.4)),
        ("--set friction.manning=0.03 --set time.cfl=0.5", ("fast", "rk43", 0.5)),
        ("--set friction.manning=0.03 --set time.method=paper", ("paper", "rk33", 0.9)),
        ("--set time.method=fast --set time.cfl=2", ("fast", "rk43", 2.0)),
    ] {
        for facts in [study.check(settings), study.run(settings).summary] {
            let found =
                (facts["method"].as_str().unwrap(), facts["scheme"].as_str().unwrap(), facts["cfl"].as_f64().unwrap());
            assert_eq!(found, expected, "{settings}");
        }
    }
    assert_fails(&study.swe("check case.toml --set time.cfl=1.4"), 2, &["between 0.001 and 1", "`paper`"]);
    assert_fails(&study.swe("run case.toml --set friction.manning=0.03"), 0, &["method: fast"]);
}
