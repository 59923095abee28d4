//! What the case's lists and alternative keys have in common.

use crate::case::inputs::loader::Loader;
use crate::case::keys::values::Label;
use crate::error::{Result, refuse};
use std::collections::HashSet;

/// Loads each entry of a list, and names the entry in any message.
pub fn load_list<S, T>(
    list: &[S],
    name: &str,
    loader: &mut Loader,
    mut load: impl FnMut(&S, &str, &mut Loader) -> Result<T>,
) -> Result<Vec<T>> {
    let load_entry = |(number, spec)| {
        let label = format!("{name} {number}");
        loader.within(&label, |loader| load(spec, &label, loader))
    };
    (1..).zip(list).map(load_entry).collect()
}

/// The value of whichever of two keys is given.
pub fn at_most_one<T>(keys: [&str; 2], first: Option<T>, second: Option<T>) -> Result<Option<T>> {
    if first.is_some() && second.is_some() {
        refuse!("give `{}` or `{}`, not both", keys[0], keys[1]);
    }
    Ok(first.or(second))
}

pub fn name_or(name: &Option<Label>, label: &str) -> String {
    name.as_ref().map_or(label, |name| &name.0).to_owned()
}

pub fn unique<'a>(mut names: impl Iterator<Item = &'a String>, what: &str) -> Result<()> {
    let mut seen = HashSet::new();
    match names.find(|&name| !seen.insert(name)) {
        Some(name) => refuse!("two {what} are called `{name}`"),
        None => Ok(()),
    }
}
