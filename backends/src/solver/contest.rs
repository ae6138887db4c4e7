//! Puts one question to several solvers at once, each on a thread of its own.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use super::cache::Cache;
use super::member::{Member, Reply};
use super::question::{Outcome, Question};
use super::{Allowance, Answer, Cancel, SolverKind};
use crate::budget;

/// In a race, the last winner has this long to itself. A loser has to be killed, and starting it again
/// takes about as long, which is far more than most questions do.
const HEAD_START: Duration = Duration::from_millis(20);
/// The script of a question is written before a contest, so its threads only recurse over the values of models.
const STACK_BYTES: usize = 16 << 20;

pub(super) struct Contest<'c> {
    pub question: &'c Question<'c>,
    pub allowance: Allowance,
    pub cancel: &'c Cancel,
    pub cache: Option<&'c Cache>,
}

/// One entry for each time that a solver failed to answer while the others waited, since the deadline was set.
#[derive(Default)]
pub(super) struct Overruns {
    deadline: Option<Instant>,
    solvers: Vec<SolverKind>,
}

impl Overruns {
    /// How long to wait for a solver once another is done: half of the time that is left. Each time that it fails to
    /// answer, the next wait is halved. A solver that hangs does no work, so only this keeps it from using up the
    /// others' time.
    fn patience(&self, solver: SolverKind, deadline: Instant) -> Duration {
        let halvings = self.solvers.iter().filter(|&&slow| slow == solver).count().min(30);
        deadline.saturating_duration_since(Instant::now()) / (2 << halvings)
    }
}

/// A solver that has been asked, and has not replied.
struct Running {
    solver: SolverKind,
    cancel: Cancel,
    /// When to stop waiting for it, if another is done.
    end: Option<Instant>,
}

impl Contest<'_> {
    /// Stops at the first decision. The replies are in the order in which they came, without those of the losers.
    pub(super) fn race(&self, members: Vec<&mut Member>, overruns: &mut Overruns) -> Vec<Reply> {
        let mut replies = self.run(members, true, overruns);
        replies.truncate(replies.iter().position(|reply| reply.outcome.is_decisive()).map_or(usize::MAX, |at| at + 1));
        replies
    }

    /// Waits for all.
    pub(super) fn cross_check(&self, members: Vec<&mut Member>, overruns: &mut Overruns) -> Vec<Reply> {
        self.run(members, false, overruns)
    }

    fn run(&self, members: Vec<&mut Member>, is_race: bool, overruns: &mut Overruns) -> Vec<Reply> {
        let (start, deadline, (sender, receiver)) = (Instant::now(), self.allowance.deadline, mpsc::channel());
        if overruns.deadline.replace(deadline) != Some(deadline) {
            overruns.solvers.clear();
        }
        let head_start = if is_race { HEAD_START } else { Duration::ZERO };
        let (mut waiting, mut running, mut replies) = (members.into_iter(), Vec::<Running>::new(), Vec::<Reply>::new());
        std::thread::scope(|scope| {
            loop {
                let is_won = is_race && replies.iter().any(|reply| reply.outcome.is_decisive());
                while !is_won && (running.is_empty() || start.elapsed() >= head_start) {
                    let Some(member) = waiting.next() else { break };
                    let (solver, cancel, replying) = (member.kind(), self.cancel.child(), sender.clone());
                    running.push(Running { solver, cancel: cancel.clone(), end: None });
                    let ask = move || {
                        let asking =
                            AssertUnwindSafe(|| member.ask(self.question, self.allowance, &cancel, self.cache));
                        _ = replying.send(catch_unwind(asking).unwrap_or_else(|_| broken(solver)));
                    };
                    if std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, ask).is_err() {
                        _ = sender.send(broken(solver));
                    }
                }
                if running.is_empty() {
                    return;
                }
                let (now, is_one_done) = (Instant::now(), replies.iter().any(is_done));
                for Running { solver, cancel, end } in running.iter_mut().filter(|_| is_one_done) {
                    let is_late = *end.get_or_insert_with(|| now + overruns.patience(*solver, deadline)) <= now;
                    if (is_won || is_late) && !cancel.is_cancelled() {
                        overruns.solvers.extend(is_late.then_some(*solver));
                        cancel.cancel();
                    }
                }
                let ends = running.iter().filter_map(|running| running.end).filter(|&end| end > now);
                let next = ends.chain((!is_won && waiting.len() > 0).then(|| start + head_start)).min();
                if let Ok(reply) = receiver.recv_timeout(next.map_or(Duration::MAX, |next| next.duration_since(now))) {
                    running.retain(|running| running.solver != reply.solver);
                    replies.push(reply);
                }
            }
        });
        budget::add_work(replies.iter().map(|reply| reply.work).max().unwrap_or_default());
        replies
    }
}

/// Whether the solver has decided the question, or has used all the work that it may.
fn is_done(reply: &Reply) -> bool {
    reply.outcome.is_decisive() || matches!(reply.outcome.setback(), Some(Answer::TimedOut))
}

fn broken(solver: SolverKind) -> Reply {
    Reply::unasked(solver, Outcome::Undecided(Answer::Failed(format!("{} could not be asked", solver.name()))))
}
