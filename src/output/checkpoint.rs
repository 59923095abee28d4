//! checkpoint.swe. `docs/results.md` specifies the format.

use super::digest::Digest;
use super::origin::Origin;
use super::series;
use super::writer::Writer;
use crate::case::keys::spec::Method;
use crate::choice::Choice;
use crate::error::{Context, Result, refuse};
use crate::solver::{Account, Ledger, Progress, Record, Solver, SubgridRecord};
use serde::{Deserialize, Serialize};
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, Write};
use std::path::{Path, PathBuf};
use swe_kernels::{MARKS, STAGGERED_FIELDS};

/// The latest, and the one before.
pub const FILES: [&str; 2] = ["checkpoint.swe", "checkpoint.previous.swe"];
const MAGIC: &[u8; 8] = b"SWECKPT\n";
const VERSION: u32 = 3;
/// Those two, and the one that is being written.
pub const MOST_AT_ONCE: f64 = 3.0;

/// A value of a node.
#[derive(Clone, Copy)]
enum Column {
    Depth,
    DischargeX,
    DischargeY,
    MaxDepth,
    MaxSpeed,
    MaxHazard,
    Arrival,
    Infiltrated,
    Duration,
    InitialDepth,
    Level,
    Fallen,
}

/// In the file's order.
const COLUMNS: [Column; 12] = {
    use Column::*;
    [
        Depth,
        DischargeX,
        DischargeY,
        MaxDepth,
        MaxSpeed,
        MaxHazard,
        Arrival,
        Infiltrated,
        Duration,
        InitialDepth,
        Level,
        Fallen,
    ]
};

impl Column {
    fn of(self, record: &mut Record) -> &mut f64 {
        match self {
            Self::Depth => &mut record.water[0],
            Self::DischargeX => &mut record.water[1],
            Self::DischargeY => &mut record.water[2],
            Self::MaxDepth => &mut record.history.max_depth,
            Self::MaxSpeed => &mut record.history.max_speed,
            Self::MaxHazard => &mut record.history.max_hazard,
            Self::Arrival => &mut record.history.arrival,
            Self::Infiltrated => &mut record.infiltrated,
            Self::Level => &mut record.level,
            Self::Fallen => &mut record.fallen,
            Self::Duration => &mut record.history.duration,
            Self::InitialDepth => &mut record.history.initial_depth,
        }
    }
}

/// With the subgrid method a second list of nodes follows the first, with this many values of each.
const SUBGRID_COLUMNS: usize = STAGGERED_FIELDS + 2 * MARKS + 1;

/// In the file's order.
fn subgrid_columns(record: &mut SubgridRecord) -> impl Iterator<Item = &mut f64> {
    let SubgridRecord { staggered, marks } = record;
    let of_marks = marks.arrivals.iter_mut().chain(&mut marks.durations).chain([&mut marks.peak]);
    staggered.values().into_iter().chain(of_marks)
}

/// What must not have changed when a run resumes.
#[derive(Serialize, Deserialize)]
struct Identity {
    nodes: usize,
    domain: String,
    /// Of where the nodes are, whatever their beds.
    #[serde(default)]
    cells: Option<String>,
    precision: String,
    /// Version 1 had only one.
    #[serde(default = "paper")]
    method: Method,
    maps: bool,
    infiltration: bool,
    #[serde(default)]
    losses: bool,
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
    #[serde(default)]
    pub digest: Digest,
}

#[derive(Serialize, Deserialize)]
pub struct Header {
    identity: Identity,
    pub progress: Progress,
    pub written: Written,
    #[serde(default)]
    pub origin: Option<Origin>,
}

impl Identity {
    fn of(solver: &Solver) -> Self {
        let model = &solver.model;
        let output = &solver.model.output;
        Self {
            nodes: solver.mesh.len(),
            domain: format!("{:016x}", solver.census.fingerprint),
            cells: Some(format!("{:016x}", solver.mesh.digest())),
            losses: solver.progress.ledger.losses.is_some(),
            precision: solver.machine.precision.name().into(),
            method: model.stepping.method,
            maps: output.maps,
            infiltration: model.ground.has_infiltration(),
            wet_depth: output.wet_depth,
            accounts: solver.progress.ledger.names(model),
            gauges: output.gauges.iter().map(|gauge| (gauge.name.clone(), gauge.at)).collect(),
            sections: output.sections.iter().map(|section| (section.name.clone(), section.line.clone())).collect(),
            structures: model.structures.names().cloned().collect(),
            breaches: model.structures.levees.breaches.iter().map(|breach| breach.levee).collect(),
        }
    }

    fn stores(&self, column: Column, version: u32) -> bool {
        match column {
            Column::Depth | Column::DischargeX | Column::DischargeY => true,
            Column::MaxDepth | Column::MaxSpeed | Column::MaxHazard | Column::Arrival => self.maps,
            Column::Infiltrated => self.infiltration,
            Column::Level => version > 2,
            Column::Fallen => self.losses,
            Column::Duration | Column::InitialDepth => self.maps && version > 1,
        }
    }

    fn columns(&self, version: u32) -> Vec<Column> {
        COLUMNS.into_iter().filter(|&column| self.stores(column, version)).collect()
    }

    fn require_same(&self, now: &Self) -> Result<()> {
        if self.precision != now.precision {
            refuse!("it was written in {0}; add --precision {0}", self.precision);
        } else if self.method != now.method {
            refuse!(
                "it was written by the method `{0}`; set time.method = \"{0}\", or leave that key out",
                self.method.name()
            );
        }
        for (is_same, what) in [
            (self.nodes == now.nodes && self.domain == now.domain, "the terrain or the mesh has"),
            (self.maps == now.maps && self.wet_depth == now.wet_depth, "output.maps or output.wet_depth has"),
            (
                self.accounts == now.accounts && self.infiltration == now.infiltration && self.losses == now.losses,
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
    let further = if solver.model.domain.pixels.is_some() { SUBGRID_COLUMNS } else { 0 };
    (8 * (Identity::of(solver).columns(VERSION).len() + further) * solver.mesh.len()) as f64
}

/// Some bytes with their checksum, so that threads can sum the parts of a file.
struct Summed<T> {
    content: T,
    checksum: crc32fast::Hasher,
}

fn summed(bytes: Vec<u8>) -> Summed<Vec<u8>> {
    let mut checksum = crc32fast::Hasher::new();
    checksum.update(&bytes);
    Summed { content: bytes, checksum }
}

pub fn write(solver: &Solver, written: Written, origin: &Origin, writer: &Writer) {
    let header = Header {
        identity: Identity::of(solver),
        progress: solver.progress.clone(),
        written,
        origin: Some(origin.clone()),
    };
    let stream =
        writer.stream(FILES[0], |path| Ok(Summed { content: File::create(path)?, checksum: crc32fast::Hasher::new() }));
    let append = |part: Summed<Vec<u8>>| {
        stream.write(move |file| {
            file.checksum.combine(&part.checksum);
            file.content.write_all(&part.content)
        });
    };
    let text = serde_json::to_vec(&header).expect("the header is plain data");
    let columns = header.identity.columns(VERSION);
    append(summed([&MAGIC[..], &VERSION.to_le_bytes(), &(text.len() as u32).to_le_bytes(), &text].concat()));
    let encode = |_, rows: Vec<[f64; COLUMNS.len()]>| {
        let mut bytes = Vec::with_capacity(8 * columns.len() * rows.len());
        for row in &rows {
            for &column in &columns {
                bytes.extend(row[column as usize].to_le_bytes());
            }
        }
        summed(bytes)
    };
    let row = |mut record: Record| COLUMNS.map(|column| *column.of(&mut record));
    solver.read(|node| row(node.record()), encode, append);
    if header.identity.method == Method::Subgrid {
        let row = |mut record: SubgridRecord| {
            let mut columns = subgrid_columns(&mut record);
            [(); SUBGRID_COLUMNS].map(|()| *columns.next().expect("the columns are counted"))
        };
        let encode = |_, rows: Vec<_>| summed(rows.into_flattened().into_iter().flat_map(f64::to_le_bytes).collect());
        solver.read(|node| row(node.subgrid_record()), encode, append);
    }
    stream.finish(move |Summed { content: mut file, checksum }, path| {
        file.write_all(&checksum.finalize().to_le_bytes())?;
        file.sync_all()?;
        if path.exists() { std::fs::rename(path, path.with_file_name(FILES[1])) } else { Ok(()) }
    });
}

/// Checks the whole file, and opens it at its first record.
fn verify(path: &Path) -> io::Result<Checkpoint> {
    let mut file = BufReader::with_capacity(1 << 20, File::open(path)?);
    let length = file.get_ref().metadata()?.len();
    let mut checksum = crc32fast::Hasher::new();
    let mut buffer = vec![0; 1 << 20];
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
    let version = word(&mut file)?;
    let header_length = word(&mut file)?;
    let mut header = Vec::new();
    file.by_ref().take(header_length.into()).read_to_end(&mut header)?;
    Ok(Checkpoint { path: path.into(), is_fallback: false, version, header, file, columns: Vec::new(), wet_depth: 0.0 })
}

/// Version 1 has its accounts in one list. `fresh` is the case's ledger, which says how to split that.
fn ledger_of_version_1(header: &[u8], fresh: &Ledger) -> serde_json::Result<Ledger> {
    #[derive(Deserialize)]
    struct Header {
        progress: Lists,
    }
    #[derive(Deserialize)]
    struct Lists {
        accounts: Vec<Account>,
        sections: Vec<Account>,
    }
    let Lists { accounts, sections } = serde_json::from_slice::<Header>(header)?.progress;
    let mut accounts = accounts.into_iter();
    let [supplies, boundaries] =
        [&fresh.supplies, &fresh.boundaries].map(|own| accounts.by_ref().take(own.len()).collect());
    Ok(Ledger { supplies, boundaries, infiltration: accounts.next(), sections, ..Ledger::default() })
}

/// What a run that starts from a checkpoint must know of it.
pub struct Start {
    pub time: f64,
    /// It has the subgrid method's second list.
    pub has_edges: bool,
}

/// A sound file, open at its next node.
pub struct Checkpoint {
    pub path: PathBuf,
    /// A later one is damaged.
    pub is_fallback: bool,
    version: u32,
    header: Vec<u8>,
    file: BufReader<File>,
    columns: Vec<Column>,
    wet_depth: f64,
}

impl Checkpoint {
    /// The latest that is sound, if there is any at all.
    pub fn latest(folder: &Path, warnings: &mut Vec<String>) -> Result<Option<Self>> {
        let mut damage = None;
        for path in FILES.map(|name| folder.join(name)).into_iter().filter(|path| path.exists()) {
            match verify(&path) {
                Ok(sound) => {
                    let is_fallback = damage.is_some();
                    warnings.extend(damage.map(|damage| format!("{damage}; falling back to the previous checkpoint")));
                    return Ok(Some(Self { is_fallback, ..sound }));
                }
                Err(cause) => damage = damage.or(Some(format!("{} is damaged: {cause}", path.display()))),
            }
        }
        match damage {
            Some(damage) => refuse!("{damage}, and there is no sound earlier checkpoint; start again with --overwrite"),
            None => Ok(None),
        }
    }

    fn any_header(&mut self) -> Result<Header> {
        if !(1..=VERSION).contains(&self.version) {
            refuse!("it has format version {}, from a later swe; this one reads up to version {VERSION}", self.version);
        }
        let header: Header = serde_json::from_slice(&self.header).at("the header")?;
        self.columns = header.identity.columns(self.version);
        self.wet_depth = header.identity.wet_depth;
        Ok(header)
    }

    /// Provided that it has the solver's cells.
    pub fn as_a_start(&mut self, solver: &Solver) -> Result<Start> {
        let Header { identity, progress, .. } = self.any_header()?;
        let now = Identity::of(solver);
        if identity.nodes != now.nodes || identity.cells.as_ref().is_some_and(|cells| Some(cells) != now.cells.as_ref())
        {
            refuse!(
                "it has other cells: {} nodes, and this case {}; keep [domain] as it was",
                identity.nodes,
                now.nodes
            );
        } else if identity.cells.is_none() && identity.domain != now.domain {
            refuse!("it has another terrain, and is too old to hold the water's level; run that case again");
        }
        Ok(Start { time: progress.time, has_edges: identity.method == Method::Subgrid })
    }

    /// Provided that it fits the solver.
    pub fn header(&mut self, solver: &Solver) -> Result<Header> {
        let mut header = self.any_header()?;
        header.identity.require_same(&Identity::of(solver))?;
        if self.version == 1 {
            header.progress.ledger = ledger_of_version_1(&self.header, &solver.progress.ledger).at("the header")?;
        }
        let Header { identity, progress, .. } = &header;
        let lists = |progress: &Progress| {
            [
                progress.ledger.supplies.len(),
                progress.ledger.boundaries.len(),
                progress.ledger.accounts().count(),
                progress.ledger.sections.len(),
                progress.gauges.len(),
                progress.structures.len(),
                progress.breaches.len(),
            ]
        };
        if lists(progress) != lists(&solver.progress) || progress.limiting_nodes.keys().any(|&id| id >= identity.nodes)
        {
            refuse!("its header contradicts itself");
        }
        Ok(header)
    }

    /// The next nodes, as a function of each one's place among them and of the record that the case gives it.
    pub fn records(&mut self, count: usize, time: f64) -> Result<impl Fn(usize, Record) -> Record + Sync> {
        let mut bytes = vec![0; 8 * self.columns.len() * count];
        self.file.read_exact(&mut bytes).at("the nodes")?;
        let columns = &self.columns;
        let version = self.version;
        let wet_depth = self.wet_depth;
        Ok(move |place: usize, fresh: Record| {
            let mut record = Record { level: f64::NAN, ..Record::default() };
            let words = &bytes.as_chunks().0[place * columns.len()..];
            for (column, &word) in columns.iter().zip(words) {
                *column.of(&mut record) = f64::from_le_bytes(word);
            }
            if version == 1 {
                let history = &mut record.history;
                history.duration = if record.water[0] > wet_depth { time - history.arrival } else { 0.0 };
                history.initial_depth = fresh.history.initial_depth;
            }
            record
        })
    }

    /// The same, from the second list.
    pub fn subgrid_records(&mut self, count: usize) -> Result<impl Fn(usize) -> SubgridRecord + Sync> {
        let mut bytes = vec![0; 8 * SUBGRID_COLUMNS * count];
        self.file.read_exact(&mut bytes).at("the edges")?;
        Ok(move |place: usize| {
            let mut record = SubgridRecord::default();
            for (value, &word) in subgrid_columns(&mut record).zip(&bytes.as_chunks().0[place * SUBGRID_COLUMNS..]) {
                *value = f64::from_le_bytes(word);
            }
            record
        })
    }
}

/// The method that wrote the folder's checkpoint. A resume explains what is wrong with a damaged one.
pub fn method_in(folder: &Path) -> Option<Method> {
    let Checkpoint { header, .. } = Checkpoint::latest(folder, &mut Vec::new()).ok()??;
    Some(serde_json::from_slice::<Header>(&header).ok()?.identity.method)
}
