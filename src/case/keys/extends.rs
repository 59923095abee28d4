//! Gives a variant the keys of the case that it extends.

use super::values::is_file_name;
use crate::case::functions::expression::Expression;
use std::path::Path;
use toml::{Table, Value};

/// Their text is never a path.
const WORDS: &str = "title name column time_column variable unit time_unit time_zone date_format sheet material crs";
/// Their table is one value, whose keys exclude each other.
const PLACES: [&str; 3] = ["region", "clip", "where"];

fn is_path(key: &str, text: &str, folder: &Path) -> bool {
    match key {
        _ if WORDS.split(' ').any(|word| word == key) => false,
        "file" => true,
        // It may be the name of a mesh's boundary.
        "where" => is_file_name(text) && (text.contains(['*', '|']) || folder.join(text.trim()).exists()),
        _ => is_file_name(text) && Expression::parse(text).is_err(),
    }
}

/// `base` is the folder of the file that holds the value, and `way` leads there from the variant's.
fn rebase(key: &str, value: &mut Value, base: &Path, way: &Path) {
    match value {
        Value::String(text) if key == "initial.from" || is_path(key, text, base) => {
            *text = way.join(text.trim().replace('\\', "/")).display().to_string();
        }
        Value::Array(items) => items.iter_mut().for_each(|item| rebase(key, item, base, way)),
        Value::Table(keys) => {
            for (own, value) in keys.iter_mut() {
                rebase(if (key, own.as_str()) == ("initial", "from") { "initial.from" } else { own }, value, base, way);
            }
        }
        _ => {}
    }
}

/// An entry with the name of an earlier one changes that.
fn grow(list: &mut Vec<Value>, entries: Vec<Value>) {
    let known = list.len();
    for entry in entries {
        let is_namesake = |other: &&mut Value| entry.get("name").is_some_and(|name| other.get("name") == Some(name));
        match list[..known].iter_mut().find(is_namesake) {
            Some(earlier) => merge("", earlier, entry, false),
            None => list.push(entry),
        }
    }
}

fn merge(key: &str, base: &mut Value, own: Value, is_at_top: bool) {
    let is_whole = PLACES.contains(&key) || own.get("file").is_some() || base.get("file").is_some();
    match (base, own) {
        (Value::Table(base), Value::Table(own)) if !is_whole => merge_keys(base, own, false),
        (Value::Array(list), Value::Array(entries)) if is_at_top || key == "patch" => grow(list, entries),
        (base, own) => *base = own,
    }
}

fn merge_keys(base: &mut Table, own: Table, is_top: bool) {
    for (key, value) in own {
        match base.get_mut(&key) {
            Some(known) => merge(&key, known, value, is_top),
            None => _ = base.insert(key, value),
        }
    }
}

/// `way` leads from the variant's `folder` to the base's.
pub fn extended(base: Table, variant: Table, folder: &Path, way: &Path) -> Table {
    let mut all = Table::new();
    for (key, mut value) in base {
        rebase(&key, &mut value, &folder.join(way), way);
        all.insert(key, value);
    }
    merge_keys(&mut all, variant, true);
    all.remove("extends");
    all
}
