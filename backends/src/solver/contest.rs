//! Puts one question to several solvers at once, each on a thread of its own.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use super::cache::Cache;
use super::member::{Member, Reply};
use super::question::{Outcome, Question};
use super::{Allowance, Answer, Cancel, SolverKind};

/// In a race, the last winner has this long to itself. A loser has to be killed, and starting it again
/// takes about as long, which is far more than most questions do.
const HEAD_START: Duration = Duration::from_millis(20);
/// What is added to a slice, for processes to start in.
const START_TIME: Duration = Duration::from_millis(100);
/// The script of a question is written before a contest, so its threads only recurse over the values of models.
const STACK_BYTES: usize = 16 << 20;

pub(super) struct Contest<'c> {
    pub question: &'c Question<'c>,
    pub allowance: Allowance,
    pub cancel: &'c Cancel,
    pub cache: Option<&'c Cache>,
}

/// Which solvers have kept a cross-check waiting in vain, once for each time, since the deadline was set.
#[derive(Default)]
pub(super) struct Overruns {
    deadline: Option<Instant>,
    solvers: Vec<SolverKind>,
}

impl Contest<'_> {
    /// Stops at the first decision. The replies are in the order in which they came, without those of the losers.
    pub(super) fn race(&self, members: Vec<&mut Member>) -> Vec<Reply> {
        let mut replies = self.run(members, HEAD_START, |_| Duration::ZERO);
        replies.truncate(replies.iter().position(|reply| reply.outcome.is_decisive()).map_or(usize::MAX, |at| at + 1));
        replies
    }

    /// Waits for all. Once one has decided, another may take half of the time that is left; if that is in vain,
    /// a quarter the next time, and so on. So a solver that hangs never costs the others all of theirs.
    pub(super) fn cross_check(&self, members: Vec<&mut Member>, overruns: &mut Overruns) -> Vec<Reply> {
        let deadline = self.allowance.deadline;
        if overruns.deadline.replace(deadline) != Some(deadline) {
            overruns.solvers.clear();
        }
        let patience = |solver| {
            let halvings = overruns.solvers.iter().filter(|&&slow| slow == solver).count().min(30);
            deadline.saturating_duration_since(Instant::now()) / (2 << halvings)
        };
        let replies = self.run(members, Duration::ZERO, patience);
        let late = replies.iter().skip_while(|reply| !reply.outcome.is_decisive());
        let in_vain = late.filter(|reply| matches!(reply.outcome.setback(), Some(Answer::TimedOut)));
        overruns.solvers.extend(in_vain.map(|reply| reply.solver));
        replies
    }

    /// `patience` is how long a solver may go on after another has decided. With none, it need not start.
    fn run(
        &self,
        members: Vec<&mut Member>,
        head_start: Duration,
        patience: impl Fn(SolverKind) -> Duration,
    ) -> Vec<Reply> {
        let (start, (sender, receiver)) = (Instant::now(), mpsc::channel());
        let end = Allowance { slice: self.allowance.slice.saturating_add(START_TIME), ..self.allowance }.until();
        let unlimited = Allowance { slice: Duration::MAX, ..self.allowance };
        std::thread::scope(|scope| {
            let (mut waiting, mut replies) = (members.into_iter(), Vec::<Reply>::new());
            let (mut running, mut decided) = (Vec::<(SolverKind, Cancel, Instant)>::new(), false);
            loop {
                while !decided && (running.is_empty() || start.elapsed() >= head_start) {
                    let Some(member) = waiting.next() else { break };
                    let (solver, cancel, replying) = (member.kind(), self.cancel.child(), sender.clone());
                    running.push((solver, cancel.clone(), end));
                    let ask = move || {
                        let asking =
                            std::panic::AssertUnwindSafe(|| member.ask(self.question, unlimited, &cancel, self.cache));
                        _ = replying.send(std::panic::catch_unwind(asking).unwrap_or_else(|_| broken(solver)));
                    };
                    if std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, ask).is_err() {
                        _ = sender.send(broken(solver));
                    }
                }
                if running.is_empty() {
                    return replies;
                }
                let now = Instant::now();
                running.iter().filter(|(.., end)| *end <= now).for_each(|(_, cancel, _)| cancel.cancel());
                let ends = running.iter().map(|&(.., end)| end).filter(|&end| end > now);
                let next = ends.chain((!decided && waiting.len() > 0).then(|| start + head_start)).min();
                let reply = match receiver.recv_timeout(next.map_or(START_TIME, |next| next.duration_since(now))) {
                    Ok(reply) => reply,
                    Err(RecvTimeoutError::Timeout | RecvTimeoutError::Disconnected) => continue,
                };
                running.retain(|(solver, ..)| *solver != reply.solver);
                if !decided && reply.outcome.is_decisive() {
                    decided = true;
                    running.iter_mut().for_each(|(solver, _, end)| *end = Instant::now() + patience(*solver));
                }
                replies.push(reply);
            }
        })
    }
}

fn broken(solver: SolverKind) -> Reply {
    let answer = Answer::Failed(format!("{} could not be asked", solver.name()));
    Reply { solver, outcome: Outcome::Undecided(answer), time: Duration::ZERO }
}
