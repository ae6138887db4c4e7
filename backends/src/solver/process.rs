//! One solver process: commands in, text out, a hard time limit, and nothing left behind.
//!
//! rsmt2 gives no access to its child and blocks on full pipes, so the solver is started through a
//! shell that prints its pid, all I/O happens on a thread of its own, and the caller kills the
//! process when time is up. Replies are read raw up to an echoed sentinel, so an unexpected line can
//! never be taken for the answer to a later command.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Resource, Rlimit, Signal, WaitId, WaitIdOptions, WaitOptions};

use super::meter::Meter;
use super::reply::{self, SENTINEL};
use super::{Answer, Cancel, SolverKind};
use crate::budget::{self, Budget};

/// How long it can go unnoticed that the work is cancelled, or its budget spent.
const POLL: Duration = Duration::from_millis(4);
const SHELL: &str = "/bin/sh";
/// Standard error is dropped because nobody would drain it. A process group of its own, where
/// `setsid` exists, lets a wrapper script be killed along with its children. The solver starts only
/// after a line of input, which is sent once its guard is running.
///
/// Z3 fills large tables when it starts and at each reset. Both take half as long if glibc uses huge pages for those,
/// and does not hand freed memory back at once.
const SHIM: &str = r#"echo $$; exec 2>/dev/null; read -r _ || exit
: "${GLIBC_TUNABLES:=glibc.malloc.hugetlb=1:glibc.malloc.mmap_threshold=33554432:glibc.malloc.trim_threshold=67108864}"
export GLIBC_TUNABLES
for setsid in /usr/bin/setsid /bin/setsid; do [ -x $setsid ] && exec $setsid "$0" "$@"; done
exec "$0" "$@""#;
/// Waits for the end of its input, which comes when this process dies in any way, even by SIGKILL.
const GUARD: &str = r#"read -r _; kill -s KILL -- "$0" "-$0""#;

/// The solvers and guards that are running.
static CHILDREN: Mutex<Vec<Pid>> = Mutex::new(Vec::new());

fn children() -> MutexGuard<'static, Vec<Pid>> {
    CHILDREN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Each solver takes several descriptors, so with many jobs the usual limit of 1,024 is soon reached.
fn allow_many_descriptors() {
    const ENOUGH: u64 = 8192;
    let limit = rustix::process::getrlimit(Resource::Nofile);
    if limit.current.is_some_and(|current| current < ENOUGH) {
        let current = Some(limit.maximum.map_or(ENOUGH, |maximum| maximum.min(ENOUGH)));
        _ = rustix::process::setrlimit(Resource::Nofile, Rlimit { current, ..limit });
    }
}

/// The process goes first, since it may be just about to make its group.
fn kill(pid: Pid) {
    _ = rustix::process::kill_process(pid, Signal::KILL);
    _ = rustix::process::kill_process_group(pid, Signal::KILL);
}

/// Kills every solver and waits until they are gone. This is for a process that is about to exit:
/// any thread that starts or stops a solver afterwards waits for ever.
pub fn kill_all() {
    let children = children();
    for &pid in children.iter() {
        kill(pid);
        _ = rustix::process::waitpid(Some(pid), WaitOptions::empty());
    }
    std::mem::forget(children);
}

/// Why there is no reply. The process must not be used again.
#[derive(Debug)]
pub(super) enum Silence {
    TimedOut,
    /// What the solver did, as the rest of a sentence that starts with its name.
    Broken(String),
}

impl Silence {
    pub(super) fn nonsense(reply: &str) -> Silence {
        Silence::Broken(if reply.is_empty() {
            "gave no answer".into()
        } else {
            format!("replied `{}`", reply::abbreviated(reply))
        })
    }

    pub(super) fn answer(self, solver: SolverKind) -> Answer {
        match self {
            Silence::TimedOut => Answer::TimedOut,
            Silence::Broken(what) => Answer::Failed(format!("{} {what}", solver.name())),
        }
    }
}

pub(super) struct Process {
    pid: Pid,
    meter: Meter,
    guard: Child,
    requests: Option<Sender<String>>,
    replies: Receiver<Result<String, String>>,
}

impl Process {
    pub(super) fn start(executable: &Path, arguments: &[&str]) -> Result<Process, Silence> {
        let broken = |error: &dyn std::fmt::Display| Silence::Broken(format!("could not be started: {error}"));
        // This style is the only one that adds no options of its own.
        let mut configuration = rsmt2::SmtConf::yices_2(SHELL);
        let executable = executable.to_str().ok_or_else(|| broken(&"its path is not UTF-8"))?;
        for argument in ["-c", SHIM, executable].iter().chain(arguments) {
            configuration.option(*argument);
        }
        allow_many_descriptors();
        let mut children = children();
        let mut solver = BufReader::new(configuration.spawn(()).map_err(|error| broken(&error))?);
        let mut line = String::new();
        solver.read_line(&mut line).map_err(|error| broken(&error))?;
        let pid = line.trim().parse().ok().and_then(Pid::from_raw).ok_or_else(|| broken(&"the shell gave no pid"))?;
        let mut guard = Command::new(SHELL);
        guard.args(["-c", GUARD, line.trim()]).process_group(0);
        let guard = guard
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .map_err(|error| broken(&error))?;
        children.extend([pid, Pid::from_child(&guard)]);
        drop(children);
        _ = writeln!(solver.get_mut()).and_then(|()| solver.get_mut().flush());

        let ((requests, incoming), (outgoing, replies)) = (mpsc::channel::<String>(), mpsc::channel());
        let process = Process { pid, meter: Meter::new(pid.as_raw_pid()), guard, requests: Some(requests), replies };
        let converse = move || {
            for commands in incoming {
                _ = outgoing.send(write_and_read(&mut solver, &commands));
            }
            // Dropping the solver reaps it. Closing the channel afterwards says that this is done.
            drop(solver);
            drop(outgoing);
        };
        std::thread::Builder::new().spawn(converse).map_err(|error| broken(&error))?;
        Ok(process)
    }

    /// The first exchange. Starting up is not counted as work, since it depends on what other files have left running.
    pub(super) fn greet(&mut self, commands: String, deadline: Instant, cancel: &Cancel) -> Result<String, Silence> {
        let reply = self.exchange(commands, |_| cancel.is_cancelled() || Instant::now() >= deadline);
        budget::idling(|| self.meter.look_for_processes());
        self.meter.take(Duration::ZERO);
        reply
    }

    /// Sends commands, and returns all that the solver prints for them. Its work is added to this thread's.
    pub(super) fn ask(&mut self, commands: String, budget: Budget, cancel: &Cancel) -> Result<String, Silence> {
        let mut since = Instant::now();
        let mut count = |meter: &mut Meter| {
            budget::add_work(meter.take(std::mem::replace(&mut since, Instant::now()).elapsed()));
        };
        let reply = self.exchange(commands, |meter| {
            budget::idling(|| meter.look_for_processes());
            count(meter);
            cancel.is_cancelled() || budget.is_spent()
        });
        count(&mut self.meter);
        reply
    }

    fn exchange(&mut self, commands: String, mut is_over: impl FnMut(&mut Meter) -> bool) -> Result<String, Silence> {
        _ = self.requests.as_ref().map(|requests| requests.send(commands));
        loop {
            match budget::idling(|| self.replies.recv_timeout(POLL)) {
                Ok(reply) => return reply.map_err(Silence::Broken),
                Err(RecvTimeoutError::Timeout) if is_over(&mut self.meter) => return Err(Silence::TimedOut),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Err(Silence::Broken("can no longer be reached".into())),
            }
        }
    }
}

fn write_and_read(solver: &mut BufReader<rsmt2::Solver<()>>, commands: &str) -> Result<String, String> {
    // If the write fails the solver has exited, and what it printed before may say why.
    _ = writeln!(solver.get_mut(), "{commands}(echo \"{SENTINEL}\")").and_then(|()| solver.get_mut().flush());
    reply::receive(solver)
}

impl Drop for Process {
    fn drop(&mut self) {
        let mut children = children();
        children.retain(|&pid| pid != self.pid && pid != Pid::from_child(&self.guard));
        kill(self.pid);
        _ = self.guard.kill();
        _ = self.guard.wait();
        // rsmt2 reaps the solver, but sleeps for 10 ms if it finds it still dying.
        _ = rustix::process::waitid(WaitId::Pid(self.pid), WaitIdOptions::EXITED | WaitIdOptions::NOWAIT);
        self.requests = None;
        while self.replies.recv_timeout(Duration::from_millis(200)).is_ok() {}
    }
}
