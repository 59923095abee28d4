//! What the Python package needs beyond the library's API. It is public for that package alone.

use crate::{Case, Error};
use std::path::{Path, PathBuf};

/// Returns the text of comparison.json.
pub fn compare(folders: [&Path; 2], out: &Path, overwrite: bool) -> Result<String, Error> {
    crate::output::compare(folders, out, overwrite).map(|figures| figures.json())
}

/// All that a copy needs: its text, and the path that it was read from.
pub fn parts(case: &Case) -> (String, Option<PathBuf>) {
    (case.text(), case.path().map(PathBuf::from))
}

pub fn from_parts(text: &str, path: Option<PathBuf>) -> Result<Case, Error> {
    Case::from_text(text, path)
}

/// A copy whose arrays are the files in a folder.
pub fn with_arrays(case: &Case, folder: PathBuf) -> Case {
    let mut copy = case.clone();
    copy.arrays = Some(folder);
    copy
}
