//! Child processes that cannot hang a test, or outlive it.

use std::io::Read;
use std::process::{Child, Command, Output, Stdio};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

/// Far longer than any child takes on a busy machine. It is no test of speed.
const PATIENCE: Duration = Duration::from_secs(600);

pub struct Running {
    child: Child,
    description: String,
    deadline: Instant,
    /// Of its standard output, and of its errors. Without them, a full pipe would block it.
    readers: Vec<JoinHandle<Vec<u8>>>,
}

fn read_all(pipe: Option<impl Read + Send + 'static>) -> JoinHandle<Vec<u8>> {
    std::thread::spawn(move || {
        let mut bytes = Vec::new();
        if let Some(mut pipe) = pipe {
            pipe.read_to_end(&mut bytes).unwrap();
        }
        bytes
    })
}

impl Running {
    /// It captures those streams that the command pipes.
    pub fn new(command: &mut Command) -> std::io::Result<Self> {
        let mut child = command.stdin(Stdio::null()).spawn()?;
        let readers = vec![read_all(child.stdout.take()), read_all(child.stderr.take())];
        Ok(Self { child, description: format!("{command:?}"), deadline: Instant::now() + PATIENCE, readers })
    }

    fn poll(&mut self, mut is_done: impl FnMut(&mut Self) -> bool) {
        let start = Instant::now();
        while !is_done(self) {
            assert!(Instant::now() < self.deadline, "gave up waiting for {}", self.description);
            std::thread::sleep((start.elapsed() / 50).clamp(Duration::from_micros(200), Duration::from_millis(20)));
        }
    }

    fn has_ended(&mut self) -> bool {
        self.child.try_wait().unwrap().is_some()
    }

    pub fn wait_until(&mut self, condition: impl Fn() -> bool) {
        self.poll(|running| {
            let has_ended = running.has_ended();
            let holds = condition();
            assert!(holds || !has_ended, "{} ended too early", running.description);
            holds
        });
    }

    /// Takes a name such as `INT`.
    pub fn signal(&self, name: &str) {
        let kill = format!("kill -{name} {}", self.child.id());
        assert!(Command::new("sh").args(["-c", &kill]).finished().status.success());
    }

    pub fn kill(&mut self) {
        self.child.kill().unwrap();
    }

    pub fn finished(mut self) -> Output {
        self.poll(|running| running.has_ended() && running.readers.iter().all(JoinHandle::is_finished));
        let stderr = self.readers.remove(1).join().unwrap();
        let stdout = self.readers.remove(0).join().unwrap();
        Output { status: self.child.wait().unwrap(), stdout, stderr }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

pub trait Launch {
    /// With both streams captured.
    fn started(&mut self) -> std::io::Result<Running>;

    fn finished(&mut self) -> Output {
        self.started().unwrap().finished()
    }

    /// False too if there is no such program.
    fn succeeds(&mut self) -> bool {
        self.started().is_ok_and(|running| running.finished().status.success())
    }
}

impl Launch for Command {
    fn started(&mut self) -> std::io::Result<Running> {
        Running::new(self.stdout(Stdio::piped()).stderr(Stdio::piped()))
    }
}
