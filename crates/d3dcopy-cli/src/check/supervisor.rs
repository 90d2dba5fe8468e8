//! Supervises a worker process: starts it when it is needed, and replaces it when it dies or hangs.

use std::collections::VecDeque;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow, bail};

use super::worker::{Choice, Identity, REPLY_MARK, Reply, Request, Verdict};
use crate::scene::Scene;
use crate::system::{CRASH, HANG, REMOVED};

struct Process {
    child: Child,
    /// Its standard output and error.
    lines: Receiver<String>,
}

impl Drop for Process {
    fn drop(&mut self) {
        // These calls fail only if the process has already ended and been waited for.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

impl Process {
    fn start(choice: &Choice) -> std::io::Result<Self> {
        let (reader, writer) = std::io::pipe()?;
        let child = Command::new(std::env::current_exe()?)
            .arg("check-worker")
            .args(choice.device.device.iter().map(|device| format!("--device={device}")))
            .args(choice.system.system.then_some("--system"))
            .args(choice.system.adapter.iter().map(|adapter| format!("--adapter={adapter}")))
            .stdin(Stdio::piped())
            .stdout(writer.try_clone()?)
            .stderr(writer)
            .spawn()?;
        let (sender, lines) = channel();
        std::thread::spawn(move || {
            let mut lines = BufReader::new(reader).split(b'\n').map_while(Result::ok);
            lines.try_for_each(|line| sender.send(String::from_utf8_lossy(&line).into_owned()))
        });
        Ok(Self { child, lines })
    }

    /// Sends a request and returns the reply. If the process crashes or hangs instead, the error says so.
    fn ask(&mut self, request: &Request, timeout: Duration) -> Result<Reply, Verdict> {
        const KEPT_LINES: usize = 8;
        if let (Some(input), Ok(line)) = (&mut self.child.stdin, serde_json::to_string(request)) {
            // A failed write means that the process has died. The loop below finds that out when its output ends.
            let _ = input.write_all((line + "\n").as_bytes());
        }
        let (deadline, mut said) = (Instant::now() + timeout, VecDeque::new());
        let (kind, message) = loop {
            // A driver that prints while it hangs may never leave the channel empty, so the clock is read first.
            let left = deadline.checked_duration_since(Instant::now()).ok_or(RecvTimeoutError::Timeout);
            match left.and_then(|left| self.lines.recv_timeout(left)) {
                Ok(line) => match line
                    .strip_prefix(REPLY_MARK)
                    .map(|reply| serde_json::Deserializer::from_str(reply).into_iter().next())
                {
                    Some(Some(Ok(reply))) => return Ok(reply),
                    _ if line.trim().is_empty() => {}
                    _ => {
                        said.push_back(line);
                        said.drain(..said.len().saturating_sub(KEPT_LINES));
                    }
                },
                Err(RecvTimeoutError::Timeout) => {
                    break (HANG, format!("hung: no answer in {} s", timeout.as_secs()));
                }
                Err(RecvTimeoutError::Disconnected) => {
                    let status = self.child.wait().map_or_else(|error| error.to_string(), |status| status.to_string());
                    break (CRASH, format!("crashed: {status}"));
                }
            }
        };
        said.push_front(format!("the process that runs the driver {message}"));
        Err(Verdict::failed(kind, Vec::from(said).join("\n")))
    }
}

pub struct Worker {
    choice: Choice,
    timeout: Duration,
    process: Option<Process>,
}

impl Worker {
    pub fn new(choice: Choice, timeout: Duration) -> Self {
        Self { choice, timeout, process: None }
    }

    fn ask(&mut self, request: &Request, timeout: Duration) -> Reply {
        let started = self.process.take().map_or_else(|| Process::start(&self.choice), Ok);
        let started =
            started.map_err(|error| Verdict::failed("start", format!("cannot start a worker process: {error}")));
        let reply = started.and_then(|mut process| {
            let reply = process.ask(request, timeout)?;
            let is_spoilt =
                matches!(&reply, Reply::Verdict(Verdict::Failed(fault)) if [HANG, REMOVED].contains(&&fault.kind[..]));
            self.process = Some(process).filter(|_| !is_spoilt);
            Ok(reply)
        });
        reply.unwrap_or_else(Reply::Verdict)
    }

    fn verdict(&mut self, request: &Request, timeout: Duration) -> Verdict {
        match self.ask(request, timeout) {
            Reply::Verdict(verdict) => verdict,
            Reply::Device(_) => Verdict::failed("reply", "the worker answered another question".to_owned()),
        }
    }

    /// The name of the device and its driver.
    pub fn identify(&mut self, request: &Request) -> Result<Identity> {
        match self.ask(request, self.timeout) {
            Reply::Device(device) => device.map_err(|message| anyhow!(message)),
            Reply::Verdict(Verdict::Failed(fault)) => bail!("no device could be opened: {}", fault.message),
            Reply::Verdict(_) => bail!("the worker did not name its device"),
        }
    }

    /// The next case gets a new process.
    pub fn restart(&mut self) {
        self.process = None;
    }

    pub fn check(&mut self, scene: &Scene) -> Verdict {
        self.verdict(&Request::Check { scene: scene.write() }, self.timeout)
    }

    /// As `check`, but gives up at the deadline. A case that is cut short has no verdict, since it may not have hung.
    ///
    /// A system that keeps the case for longer than `patience` counts as hung. Opening its device is not part of that.
    pub fn check_before(&mut self, deadline: Instant, scene: &Scene, patience: Option<Duration>) -> Option<Verdict> {
        if patience.is_some() && self.process.is_none() {
            self.identify(&Request::IdentifySystem(scene.calls.api())).ok()?;
        }
        let timeout = self.timeout.min(deadline.checked_duration_since(Instant::now())?);
        let verdict = self.verdict(&Request::Check { scene: scene.write() }, timeout.min(patience.unwrap_or(timeout)));
        (Instant::now() < deadline).then_some(verdict)
    }

    /// Destroys the worker's devices, which is when the validation layer reports leaks.
    pub fn close(mut self) -> Verdict {
        if self.process.is_none() { Verdict::Passed } else { self.verdict(&Request::Close, self.timeout) }
    }
}
