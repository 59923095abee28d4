//! A thread that does all writing, in order, while the solver goes on.

use crate::error::{Error, Result};
use crate::formats::Placed;
use crate::team::Team;
use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{SyncSender, channel, sync_channel};
use std::sync::{Arc, Mutex, OnceLock};

/// Each job holds at most a band, so this bounds the memory that waits for the disk.
const QUEUED_JOBS: usize = 32;

type Job = Box<dyn FnOnce() + Send>;

/// After a failure it writes nothing more, so no checkpoint can vouch for missing rows.
#[derive(Clone)]
pub struct Writer {
    folder: PathBuf,
    /// None on the ranks that do not write.
    queue: Option<SyncSender<Job>>,
    failure: Arc<OnceLock<Error>>,
    /// The files that it must leave as they are.
    pub spared: Vec<String>,
    /// The files that have been given jobs since the last [`Self::sync`].
    unsynced: Arc<Mutex<BTreeSet<PathBuf>>>,
}

/// A file that several jobs write in turn.
pub struct Stream<T> {
    writer: Writer,
    name: String,
    state: Arc<Mutex<Option<T>>>,
}

impl Writer {
    pub fn start(folder: &Path, writes: bool, team: &Team) -> Self {
        let queue = writes.then(|| {
            let (queue, jobs) = sync_channel::<Job>(QUEUED_JOBS);
            team.spawn_aside(move || {
                for job in jobs {
                    job();
                }
            });
            queue
        });
        Self { folder: folder.to_owned(), queue, spared: Vec::new(), failure: Arc::default(), unsynced: Arc::default() }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.join(name)
    }

    fn send(&self, job: Job) {
        if self.queue.as_ref().is_some_and(|queue| queue.send(job).is_err()) {
            self.failure.get_or_init(|| Error::writing(&self.folder, "the writing thread has stopped"));
        }
    }

    pub fn job(&self, name: &str, work: impl FnOnce(&Path) -> io::Result<()> + Send + 'static) {
        if self.spared.iter().any(|spared| spared == name) {
            return;
        }
        self.unsynced.lock().unwrap().extend(self.queue.is_some().then(|| self.path(name)));
        self.job_at(self.path(name), work);
    }

    /// Brings all that has been written to the disk, and the files' names too, before any later job starts.
    pub fn sync(&self) {
        for path in std::mem::take(&mut *self.unsynced.lock().unwrap()) {
            self.job_at(path, sync_file);
        }
        self.job_at(self.folder.clone(), sync_folder);
    }

    fn job_at(&self, path: PathBuf, work: impl FnOnce(&Path) -> io::Result<()> + Send + 'static) {
        let failure = self.failure.clone();
        self.send(Box::new(move || {
            if failure.get().is_none()
                && let Err(cause) = work(&path)
            {
                failure.get_or_init(|| Error::writing(&path, cause));
            }
        }));
    }

    /// Readers see the old file or the new one, never a part.
    pub fn replace(&self, name: &str, text: String) {
        self.job_at(self.path(name), move |path| {
            std::fs::write(partial(path), text)?;
            sync_file(&partial(path))?;
            std::fs::rename(partial(path), path)
        });
    }

    pub fn append(&self, name: &str, text: String) {
        self.job(name, move |path| File::options().append(true).create(true).open(path)?.write_all(text.as_bytes()));
    }

    /// `create` gets a temporary path; the file takes its name once it is finished.
    pub fn stream<T: Send + 'static>(
        &self,
        name: &str,
        create: impl FnOnce(&Path) -> io::Result<T> + Send + 'static,
    ) -> Stream<T> {
        let stream = Stream { writer: self.clone(), name: name.to_owned(), state: Arc::default() };
        let state = stream.state.clone();
        self.job(name, move |path| create(&partial(path)).map(|file| *state.lock().unwrap() = Some(file)));
        stream
    }

    /// Of the jobs that have run so far.
    pub fn status(&self) -> Result<()> {
        self.failure.get().cloned().map_or(Ok(()), Err)
    }

    pub fn wait(&self) -> Result<()> {
        let (done, wait) = channel::<()>();
        self.send(Box::new(move || drop(done)));
        _ = wait.recv();
        self.status()
    }
}

/// Some file systems cannot sync, which is no reason to lose a run.
fn unless_unsupported(outcome: io::Result<()>) -> io::Result<()> {
    match outcome {
        Err(error) if matches!(error.kind(), io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput) => Ok(()),
        outcome => outcome,
    }
}

/// A user may have moved a finished frame away already.
fn sync_file(path: &Path) -> io::Result<()> {
    match File::options().write(true).open(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        file => unless_unsupported(file?.sync_all()),
    }
}

/// Windows cannot open a folder as a file, and journals the names by itself.
fn sync_folder(path: &Path) -> io::Result<()> {
    if cfg!(unix) { unless_unsupported(File::open(path)?.sync_all()) } else { Ok(()) }
}

/// What GDAL, QGIS and SQLite keep beside a file, and would go on showing in place of a new one.
pub fn remove_sidecars(path: &Path) -> io::Result<()> {
    for ending in [".ovr", ".aux.xml", "-wal", "-shm"] {
        match std::fs::remove_file(with_ending(path, ending)) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
            _ => {}
        }
    }
    Ok(())
}

pub const PARTIAL: &str = ".partial";

fn partial(path: &Path) -> PathBuf {
    with_ending(path, PARTIAL)
}

fn with_ending(path: &Path, ending: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(ending);
    name.into()
}

impl<T: Send + 'static> Stream<T> {
    pub fn write(&self, work: impl FnOnce(&mut T) -> io::Result<()> + Send + 'static) {
        let state = self.state.clone();
        self.writer.job(&self.name, move |_| state.lock().unwrap().as_mut().map_or(Ok(()), work));
    }

    /// `work` gets the final path, just before the file takes it.
    pub fn finish(self, work: impl FnOnce(T, &Path) -> io::Result<()> + Send + 'static) {
        let state = self.state;
        self.writer.job(&self.name, move |path| {
            state.lock().unwrap().take().map_or(Ok(()), |file| work(file, path))?;
            remove_sidecars(path)?;
            std::fs::rename(partial(path), path)
        });
    }
}

impl Stream<File> {
    pub fn place(&self, parts: Vec<Placed>) {
        self.write(move |file| Placed::write_all(&parts, file));
    }
}
