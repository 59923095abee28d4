//! checkpoint.swe. `docs/results.md` specifies the format.

use super::series;
use super::writer::Writer;
use crate::case::spec::{Method, word};
use crate::error::{Context, Result, refuse};
use crate::solver::{Progress, Record, Solver};
use serde::{Deserialize, Serialize};
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, Write};
use std::path::Path;

/// The latest, and the one before.
pub const FILES: [&str; 2] = ["checkpoint.swe", "checkpoint.previous.swe"];
const MAGIC: &[u8; 8] = b"SWECKPT\n";
const VERSION: u32 = 1;

/// What must not have changed when a run resumes.
#[derive(Serialize, Deserialize)]
struct Identity {
    nodes: usize,
    domain: String,
    precision: String,
    /// The first release had only one.
    #[serde(default = "paper")]
    method: Method,
    maps: bool,
    infiltration: bool,
    wet_depth: f64,
    accounts: Vec<String>,
    gauges: Vec<(String, [f64; 2])>,
    sections: Vec<(String, Vec<[f64; 2]>)>,
    #[serde(default)]
    structures: Vec<String>,
    /// The levee of each.
    #[serde(default)]
    breaches: Vec<usize>,
}

fn paper() -> Method {
    Method::Paper
}

/// How far the result files had got.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Written {
    pub series: series::Position,
    pub frames: Vec<f64>,
}

#[derive(Serialize, Deserialize)]
struct Header {
    identity: Identity,
    progress: Progress,
    written: Written,
}

impl Identity {
    fn of(solver: &Solver) -> Self {
        let (model, output) = (&solver.model, &solver.model.output);
        Self {
            nodes: solver.mesh.len(),
            domain: format!("{:016x}", solver.census.fingerprint),
            precision: solver.machine.precision.name().into(),
            method: model.stepping.method,
            maps: output.maps,
            infiltration: model.ground.has_infiltration(),
            wet_depth: output.wet_depth,
            accounts: model.accounts(),
            gauges: output.gauges.iter().map(|gauge| (gauge.name.clone(), gauge.at)).collect(),
            sections: output.sections.iter().map(|section| (section.name.clone(), section.line.clone())).collect(),
            structures: model.structures.names().cloned().collect(),
            breaches: model.structures.levees.breaches.iter().map(|breach| breach.levee).collect(),
        }
    }

    /// The entries of a `Record` that are stored.
    fn columns(&self) -> Vec<usize> {
        (0..8).filter(|column| *column < 3 || if *column < 7 { self.maps } else { self.infiltration }).collect()
    }

    fn require_same(&self, now: &Self) -> Result<()> {
        if self.precision != now.precision {
            refuse!("it was written in {0}; add --precision {0}", self.precision);
        } else if self.method != now.method {
            refuse!(
                "it was written by the method `{0}`; set time.method = \"{0}\", or leave that key out",
                word(self.method)
            );
        }
        for (is_same, what) in [
            (self.nodes == now.nodes && self.domain == now.domain, "the terrain or the mesh has"),
            (self.maps == now.maps && self.wet_depth == now.wet_depth, "output.maps or output.wet_depth has"),
            (
                self.accounts == now.accounts && self.infiltration == now.infiltration,
                "the list of sources and boundaries has",
            ),
            (self.gauges == now.gauges && self.sections == now.sections, "the gauges or the sections have"),
            (
                self.structures == now.structures && self.breaches == now.breaches,
                "the list of structures or breaches has",
            ),
        ] {
            if !is_same {
                refuse!("{what} changed since it was written; undo that, or start again with --overwrite");
            }
        }
        Ok(())
    }
}

pub fn bytes(solver: &Solver) -> f64 {
    (8 * Identity::of(solver).columns().len() * solver.mesh.len()) as f64
}

/// `durable` names the files that must reach the disk before the checkpoint that vouches for them.
pub fn write(solver: &Solver, written: Written, durable: Vec<&'static str>, writer: &Writer) {
    let header = Header { identity: Identity::of(solver), progress: solver.progress.clone(), written };
    let stream = writer.stream(FILES[0], |path| Ok((File::create(path)?, crc32fast::Hasher::new())));
    let summed = |bytes: Vec<u8>| {
        let mut checksum = crc32fast::Hasher::new();
        checksum.update(&bytes);
        (bytes, checksum)
    };
    let append = |(bytes, own): (Vec<u8>, crc32fast::Hasher)| {
        stream.write(move |(file, checksum)| {
            checksum.combine(&own);
            file.write_all(&bytes)
        });
    };
    let (text, columns) = (serde_json::to_vec(&header).expect("the header is plain data"), header.identity.columns());
    append(summed([&MAGIC[..], &VERSION.to_le_bytes(), &(text.len() as u32).to_le_bytes(), &text].concat()));
    let encode = |_, records: Vec<Record>| {
        let mut bytes = Vec::with_capacity(8 * columns.len() * records.len());
        records.iter().for_each(|record| columns.iter().for_each(|&column| bytes.extend(record[column].to_le_bytes())));
        summed(bytes)
    };
    solver.read(|node| node.record(), encode, append);
    stream.finish(move |(mut file, checksum), path| {
        file.write_all(&checksum.finalize().to_le_bytes())?;
        file.sync_all()?;
        durable.iter().try_for_each(|name| File::options().append(true).open(path.with_file_name(name))?.sync_all())?;
        if path.exists() { std::fs::rename(path, path.with_file_name(FILES[1])) } else { Ok(()) }
    });
}

/// Checks the whole file, and returns its version, its header and a reader at the first record.
fn verify(path: &Path) -> io::Result<(u32, Vec<u8>, BufReader<File>)> {
    let mut file = BufReader::with_capacity(1 << 20, File::open(path)?);
    let (length, mut checksum, mut buffer) =
        (file.get_ref().metadata()?.len(), crc32fast::Hasher::new(), vec![0; 1 << 20]);
    let word = |file: &mut BufReader<File>| {
        let mut bytes = [0; 4];
        file.read_exact(&mut bytes).map(|()| u32::from_le_bytes(bytes))
    };
    if length < 20 || file.read_exact(&mut buffer[..8]).is_err() || buffer[..8] != *MAGIC {
        return Err(io::Error::other("it does not start like a checkpoint"));
    }
    file.rewind()?;
    for start in (0..length - 4).step_by(buffer.len()) {
        let part = &mut buffer[..(length - 4 - start).min(1 << 20) as usize];
        file.read_exact(part)?;
        checksum.update(part);
    }
    if word(&mut file)? != checksum.finalize() {
        return Err(io::Error::other("its checksum is wrong"));
    }
    file.seek(io::SeekFrom::Start(8))?;
    let (version, header_length, mut header) = (word(&mut file)?, word(&mut file)?, Vec::new());
    file.by_ref().take(header_length.into()).read_to_end(&mut header)?;
    Ok((version, header, file))
}

fn load(solver: &mut Solver, (version, header, mut file): (u32, Vec<u8>, BufReader<File>)) -> Result<Written> {
    if version != VERSION {
        refuse!("it has format version {version}, from a later swe; this one reads up to version {VERSION}");
    }
    let Header { identity, progress, written } = serde_json::from_slice(&header).at("the header")?;
    identity.require_same(&Identity::of(solver))?;
    let lists = |progress: &Progress| {
        [
            progress.accounts.len(),
            progress.sections.len(),
            progress.gauges.len(),
            progress.structures.len(),
            progress.breaches.len(),
        ]
    };
    if lists(&progress) != lists(&solver.progress) || progress.limiting_nodes.keys().any(|&id| id >= identity.nodes) {
        refuse!("its header contradicts itself");
    } else if progress.time > solver.model.end {
        refuse!("it is at {} s, after the case's end at {} s", progress.time, solver.model.end);
    }
    let columns = identity.columns();
    // Wide enough to reach a chunk of every thread.
    let bands: Vec<_> = solver.mesh.bands().collect();
    for band in bands.chunks(4 * solver.team.threads()).map(|bands| bands[0].start..bands[bands.len() - 1].end) {
        let mut bytes = vec![0; 8 * columns.len() * band.len()];
        file.read_exact(&mut bytes).at("the nodes")?;
        solver.restore(&band, |place| {
            let (mut record, words) = (Record::default(), &bytes.as_chunks().0[place * columns.len()..]);
            columns.iter().zip(words).for_each(|(&column, &word)| record[column] = f64::from_le_bytes(word));
            record
        });
    }
    solver.progress = progress;
    Ok(written)
}

/// The method that wrote the folder's checkpoint. `restore` explains what is wrong with a damaged one.
pub fn method_in(folder: &Path) -> Option<Method> {
    let (_, header, _) = FILES.iter().find_map(|name| verify(&folder.join(name)).ok())?;
    Some(serde_json::from_slice::<Header>(&header).ok()?.identity.method)
}

/// Loads the latest sound checkpoint, if there is any at all.
pub fn restore(solver: &mut Solver, folder: &Path, notes: &mut Vec<String>) -> Result<Option<Written>> {
    let mut damage = None;
    for path in FILES.map(|name| folder.join(name)).into_iter().filter(|path| path.exists()) {
        match verify(&path) {
            Ok(parts) => {
                let written = load(solver, parts).at(format_args!("cannot resume from {}", path.display()))?;
                notes.extend(damage.map(|damage| format!("{damage}; falling back to the previous checkpoint")));
                return Ok(Some(written));
            }
            Err(cause) => damage = damage.or(Some(format!("{} is damaged: {cause}", path.display()))),
        }
    }
    match damage {
        Some(damage) => refuse!("{damage}, and there is no sound earlier checkpoint; start again with --overwrite"),
        None => Ok(None),
    }
}
