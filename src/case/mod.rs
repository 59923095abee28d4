//! The case file, and the model that it describes.
//!
//! Each folder uses only those before it: `functions`, `keys`, `inputs`, `domain`, `model`.

pub(crate) mod domain;
pub(crate) mod functions;
pub(crate) mod inputs;
pub(crate) mod keys;
pub(crate) mod model;

use crate::error::{Context, Error, Result, refuse};
use crate::formats::text;
use inputs::loader::Folders;
use keys::spec::Spec;
use keys::{extends, set};
use std::path::{Path, PathBuf};
use toml_edit::{DocumentMut, Value};

const LARGEST_FILE: usize = 64 << 20;

/// The settings of a study, in the keys of a case file.
#[derive(Clone, Debug, Default)]
pub struct Case {
    document: DocumentMut,
    path: Option<PathBuf>,
    /// As it was read, for the lines in messages: printing the document may reorder them.
    source: String,
    is_edited: bool,
    /// The files that it extends, each as it was read.
    bases: Vec<Self>,
    /// Where the Python package has put its arrays.
    pub(crate) arrays: Option<PathBuf>,
}

impl Case {
    /// An empty case, to be filled with [`set`](Self::set).
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads a case file. Paths in it are relative to its folder.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::from_text(&text::read(path)?, Some(path.to_owned()))
    }

    /// Reads the text of a case file. Paths in it are relative to the working directory.
    pub fn parse(text: &str) -> Result<Self, Error> {
        Self::from_text(text, None)
    }

    pub(crate) fn from_text(text: &str, path: Option<PathBuf>) -> Result<Self> {
        let mut case = Self::alone(text, path)?;
        case.extend(&mut Vec::new())?;
        Ok(case)
    }

    fn alone(text: &str, path: Option<PathBuf>) -> Result<Self> {
        let mut case = Self { path, source: text.to_owned(), ..Self::default() };
        if text.len() > LARGEST_FILE {
            refuse!("{}: a case file may have up to {} MiB", case.name(), LARGEST_FILE >> 20);
        }
        case.document =
            text.parse().map_err(|error: toml_edit::TomlError| case.explain(text, error.span(), error.message()))?;
        Ok(case)
    }

    /// Takes the keys of the file that it `extends`. `variants` are the files that have led here.
    fn extend(&mut self, variants: &mut Vec<PathBuf>) -> Result<()> {
        let Some(name) = self.document.get("extends") else { return Ok(()) };
        let place = format!("{}: extends", self.name());
        let Some(name) = name.as_str() else { refuse!("{place}: expected the path of a case file") };
        let name = PathBuf::from(name.trim().replace('\\', "/"));
        let folder = self.folders().case;
        let path = folder.join(&name);
        variants.extend(self.path.iter().flat_map(|own| own.canonicalize()));
        if path.canonicalize().is_ok_and(|path| variants.contains(&path)) {
            refuse!("{place}: {} extends this file in turn, which makes a circle", path.display());
        }
        let mut base = Self::alone(&text::read(&path).at(&place)?, Some(path))?;
        base.extend(variants)?;
        let all = extends::extended(base.table(), self.table(), &folder, name.parent().unwrap_or(Path::new("")));
        self.document = all.to_string().parse().at(place)?;
        self.is_edited = true;
        self.bases.append(&mut base.bases);
        self.bases.push(base);
        Ok(())
    }

    fn table(&self) -> toml::Table {
        self.document.to_string().parse().unwrap_or_default()
    }

    /// Sets a key such as `time.end` or `rain.0.mm_per_hour` to a TOML value. What is not valid
    /// TOML is taken as a string. An index one past the end of a list adds an entry.
    pub fn set(&mut self, key: &str, value: impl std::fmt::Display) -> Result<&mut Self, Error> {
        let text = value.to_string();
        let parts = key.split('.').map(str::trim).collect::<Vec<_>>();
        let mut changed = self.clone();
        let value = text.trim().parse().unwrap_or_else(|_| Value::from(text.trim()));
        set::place(changed.document.as_item_mut(), &parts, value, false).at(key)?;
        changed.is_edited = true;
        changed.extend(&mut Vec::new())?;
        *self = changed;
        Ok(self)
    }

    /// Every value, by its key in the form that `set` takes.
    pub(crate) fn keys(&self) -> std::collections::BTreeMap<String, String> {
        let mut keys = Default::default();
        set::flatten(String::new(), &toml::Value::Table(self.table()), &mut keys);
        keys
    }

    pub(crate) fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    pub(crate) fn name(&self) -> String {
        self.path.as_ref().map_or("the case".into(), |path| path.display().to_string())
    }

    pub(crate) fn folders(&self) -> Folders {
        let case = self.path.as_deref().and_then(Path::parent).unwrap_or(Path::new("")).to_owned();
        Folders { case, arrays: self.arrays.clone() }
    }

    pub(crate) fn text(&self) -> String {
        if self.is_edited { self.document.to_string() } else { self.source.clone() }
    }

    pub(crate) fn spec(&self) -> Result<Spec> {
        let text = self.text();
        toml::from_str(&text).map_err(|error| {
            self.file_at_fault(&error).unwrap_or_else(|| self.explain(&text, error.span(), error.message()))
        })
    }

    /// Of several files that were merged, the one that has the same mistake by itself.
    fn file_at_fault(&self, merged: &toml::de::Error) -> Option<Error> {
        let is_in_one_file = !self.bases.is_empty() && !merged.message().starts_with("missing");
        [self].into_iter().chain(&self.bases).filter(|_| is_in_one_file).find_map(|file| {
            let error = toml::from_str::<Spec>(&file.source).err().filter(|own| own.message() == merged.message())?;
            Some(file.explain(&file.source, error.span(), error.message()))
        })
    }

    /// Shows the line, and suggests the nearest of the names that serde expected.
    fn explain(&self, text: &str, span: Option<std::ops::Range<usize>>, message: &str) -> Error {
        let mut message = message.replace(" field `", " key `").replace(" variant `", " value `");
        let mut names = message.split('`').skip(1).step_by(2);
        if let Some(wrong) = names.next().filter(|_| message.starts_with("unknown"))
            && let Some(nearest) =
                names.min_by_key(|name| strsim::damerau_levenshtein(&text::excerpt(wrong).to_lowercase(), name))
        {
            message = format!("{message}; did you mean `{nearest}`?");
        } else if message.contains("escape") || message.contains("unicode") {
            message += "; write a Windows path with / or in 'single quotes'";
        }
        let Some(span) = span.filter(|span| span.end > 0) else {
            return Error::input(format!("{}: {message}", self.name()));
        };
        let line = text::line_at(text.as_bytes(), span.start.min(text.len()));
        let shown = text.lines().nth(line - 1).unwrap_or_default();
        let twins = self.source.lines().zip(1usize..).filter(|(own, _)| *own == shown).map(|(_, number)| number);
        let place = match twins.min_by_key(|number| number.abs_diff(line)) {
            None if !self.bases.is_empty() => "with the keys of the file that it extends".to_owned(),
            None if self.is_edited => "in a value that was set".to_owned(),
            nearest => format!("line {}", nearest.unwrap_or(line)),
        };
        Error::input(format!(
            "{}: {place}: {message}\n    {}",
            self.name(),
            shown.chars().take(160).collect::<String>()
        ))
    }
}
