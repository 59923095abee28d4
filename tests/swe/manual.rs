//! What the documentation shows works.

use crate::support::*;

/// The fenced blocks of one language.
fn blocks(page: &str, language: &str) -> Vec<String> {
    let text = std::fs::read_to_string(repository().join(page)).unwrap();
    text.split("```")
        .skip(1)
        .step_by(2)
        .filter_map(|block| Some(block.strip_prefix(language)?.strip_prefix('\n')?.to_owned()))
        .collect()
}

fn pages() -> Vec<String> {
    let names = std::fs::read_dir(repository().join("docs"))
        .unwrap()
        .map(|entry| format!("docs/{}", entry.unwrap().file_name().display()));
    names
        .filter(|name| name.ends_with(".md"))
        .chain(["README.md", "CHANGELOG.md", "CONTRIBUTING.md"].map(String::from))
        .collect()
}

/// Runs a page's commands, which must give no warning.
fn follow(study: &Study, page: &str) {
    let folder = std::path::Path::new(SWE).parent().unwrap().display();
    let script = format!("PATH=\"{folder}:$PATH\"\n{}", blocks(page, "sh").concat());
    let output = study.command("sh", "-ec").arg(script).finished();
    assert!(output.status.success() && !stderr(&output).contains("warning"), "{}", stderr(&output));
}

#[test]
fn the_worked_studies_give_what_they_say() {
    let study = Study::new("");
    for case in blocks("docs/studies.md", "toml") {
        study.write(case.lines().next().unwrap().trim_start_matches("# "), &case);
    }
    follow(&study, "docs/studies.md");
    let [storm, estate, river, road, surge] = ["storm", "estate", "river", "road", "surge"].map(|name| {
        let results = study.results(&format!("{name}-results"));
        results.assert_sound();
        results
    });
    assert_near((storm.last("volume.csv", "rain 1") + storm.last("volume.csv", "loss")) / 480.0, 9.9, 0.05);
    assert!(estate.get("boundaries/outlet/peak_discharge") / storm.get("boundaries/outlet/peak_discharge") > 3.0);
    assert_near(road.last("gauges.csv", "level") - river.last("gauges.csv", "level"), 0.09, 0.005);
    assert_near(*road.rows_of("structures.csv", "bridge", "discharge").last().unwrap(), 120.0, 0.5);
    assert_near(surge.get("gauges/dike/max_level"), 1.7, 0.05);
    assert_eq!(surge.get("gauges/polder/max_depth"), 0.0);
    assert_fails(&study.swe("run surge.toml --set levee.0.crest=1.2 --out low"), 0, &[]);
    assert!(study.results("low").get("gauges/polder/max_depth") > 0.1);
}

#[test]
fn the_tutorial_runs() {
    let study = Study::new("");
    study.write("flood.toml", blocks("docs/tutorial.md", "toml").concat());
    follow(&study, "docs/tutorial.md");
    let results = study.results("flood-results");
    results.assert_sound();
    assert!(results.get("gauges/Bridge/max_depth") > 0.5 && results.map("max_depth").len() > 1000);
    let protected = study.results("levee-results");
    assert!(results.get("gauges/Farm/max_depth") > 0.2 && protected.get("gauges/Farm/max_depth") == 0.0);
    assert!(protected.get("gauges/Bridge/max_level") > results.get("gauges/Bridge/max_level") + 0.05);
}

/// A snippet may leave out `[domain]` and `[time]`, and name files that do not exist.
#[test]
fn every_case_snippet_parses() {
    let snippets: Vec<String> = pages().iter().flat_map(|page| blocks(page, "toml")).collect();
    assert!(snippets.len() > 8);
    for snippet in snippets {
        let mut whole: toml::Table = format!("{SQUARE}friction.manning = 0.03").parse().unwrap();
        whole.extend(snippet.parse::<toml::Table>().unwrap());
        let output = Study::new(&whole.to_string()).swe("check case.toml");
        assert!(
            output.status.success()
                || ["No such file", "no file matches"].iter().any(|cause| stderr(&output).contains(cause)),
            "{}",
            stderr(&output)
        );
    }
}

#[test]
fn every_link_leads_to_a_file() {
    for page in pages().iter().map(|page| repository().join(page)) {
        let text = std::fs::read_to_string(&page).unwrap();
        for target in text
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split([')', '#']).next())
            .filter(|target| !target.contains("://"))
        {
            assert!(page.parent().unwrap().join(target).exists(), "{}: {target}", page.display());
        }
    }
}

#[test]
fn the_schema_accepts_the_examples_and_rejects_a_misspelt_key() {
    read_with_python("schema.py", &[&repository().join("examples")]);
}
