//! What a run was made from, so that a resumed one can tell what has changed.

use crate::case::Case;
use crate::error::{Context, Result};
use crate::formats::sidecar;
use crate::solver::Solver;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

const SIDECARS: [&str; 10] = ["prj", "aux.xml", "msk", "tfw", "tifw", "tiffw", "wld", "dbf", "cpg", "shx"];
/// Of a file with more blocks, only so many are read, and its time of change counts too.
const BLOCK: u64 = 1 << 20;
const MOST_BLOCKS: u64 = 512;
const LONGEST_VALUE: usize = 120;

#[derive(Clone, Serialize, Deserialize)]
pub struct Change {
    /// A key, or a file's path.
    pub name: String,
    pub from: Option<String>,
    pub to: Option<String>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Resumption {
    pub time: f64,
    pub changes: Vec<Change>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Origin {
    pub keys: BTreeMap<String, String>,
    /// Each one's digest, by its path from the case's folder.
    pub files: BTreeMap<String, String>,
    pub resumptions: Vec<Resumption>,
}

impl Resumption {
    pub fn changes_in_words(&self) -> String {
        let in_words = |Change { name, from, to }: &Change| {
            let [from, to] = [from, to].map(|value| value.as_deref().unwrap_or("nothing"));
            format!("{name} from {from} to {to}")
        };
        self.changes.iter().map(in_words).collect::<Vec<_>>().join("; ")
    }
}

/// Files, with those beside them that belong to them.
pub fn with_sidecars(paths: &[PathBuf]) -> BTreeSet<PathBuf> {
    paths
        .iter()
        .flat_map(|path| SIDECARS.iter().filter_map(|ending| sidecar(path, &[ending])).chain([path.clone()]))
        .collect()
}

fn digest(path: &Path) -> std::io::Result<String> {
    let mut file = std::fs::File::open(path)?;
    let mut hash = Xxh3::new();
    let mut block = Vec::new();
    let about = file.metadata()?;
    let stride = about.len().div_ceil(BLOCK * MOST_BLOCKS).max(1);
    for start in (0..about.len()).step_by((stride * BLOCK) as usize) {
        block.clear();
        file.seek(SeekFrom::Start(start))?;
        file.by_ref().take(BLOCK).read_to_end(&mut block)?;
        hash.update(&block);
    }
    if stride > 1 {
        hash.update(format!("{:?}", about.modified().ok()).as_bytes());
    }
    Ok(format!("{} bytes with digest {:08x}", about.len(), hash.digest() as u32))
}

impl Origin {
    pub fn of(case: &Case, solver: &Solver) -> Result<Self> {
        let short = |value: String| match value.char_indices().nth(LONGEST_VALUE) {
            Some((end, _)) => format!("{}… (digest {:08x})", &value[..end], xxh3_64(value.as_bytes()) as u32),
            None => value,
        };
        let folders = case.folders();
        let entry = |path: PathBuf| Ok((folders.name_of(&path), digest(&path).at(path.display())?));
        let files = solver.team.map(with_sidecars(&solver.model.inputs), entry).into_iter().collect::<Result<_>>()?;
        Ok(Self {
            keys: case.keys().into_iter().map(|(key, value)| (key, short(value))).collect(),
            files,
            resumptions: Vec::new(),
        })
    }

    pub fn changes_since(&self, before: &Self) -> Vec<Change> {
        let differences = |(before, now): (&BTreeMap<String, String>, &BTreeMap<String, String>)| {
            let names: BTreeSet<_> = before.keys().chain(now.keys()).collect();
            let all = names.into_iter().map(|name| Change {
                name: name.clone(),
                from: before.get(name).cloned(),
                to: now.get(name).cloned(),
            });
            all.filter(|change| change.from != change.to).collect::<Vec<_>>()
        };
        [(&before.keys, &self.keys), (&before.files, &self.files)].into_iter().flat_map(differences).collect()
    }
}
