//! Shares the procedures of one program among threads. No proof depends on another, nor on which thread makes it.

use std::panic::resume_unwind;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::time::Duration;

use super::session::Session;
use crate::solver::Solver;
use crate::threads::deep_thread;

/// Other threads join in after this long. Most programs are done by then, in less time than another solver takes to start.
const HEAD_START: Duration = Duration::from_millis(25);

/// The result of each job, in order.
pub(super) fn map<Job: Sync, Done: Send>(
    session: Session,
    solver: &mut Solver,
    jobs: &[Job],
    work: impl Fn(Session, &mut Solver, &Job) -> Done + Sync,
) -> Vec<Done> {
    let (Session { db, source, task, effort, terminating }, next) = (session, AtomicUsize::new(0));
    let take_jobs = |session: Session, solver: &mut Solver| {
        let claim = || Some(next.fetch_add(1, Ordering::Relaxed)).filter(|&index| index < jobs.len());
        Vec::from_iter(std::iter::from_fn(claim).map(|index| (index, work(session, solver, &jobs[index]))))
    };
    let mut done = solver.with_assistants(jobs.len().saturating_sub(1), |solver, assistants| {
        std::thread::scope(|scope| {
            // If the system refuses a thread, the others do its share.
            let started = assistants.iter_mut().filter_map(|assistant| {
                let (db, take_jobs, (finished, wait)) = (db.clone(), &take_jobs, mpsc::channel::<()>());
                let assist = move || {
                    _ = wait.recv_timeout(HEAD_START);
                    take_jobs(Session { db: &db, source, task, effort, terminating }, assistant)
                };
                Some((finished, deep_thread().spawn_scoped(scope, assist).ok()?))
            });
            let (finished, threads): (Vec<_>, Vec<_>) = started.unzip();
            let mut done = take_jobs(session, solver);
            drop(finished);
            done.extend(
                threads.into_iter().flat_map(|thread| thread.join().unwrap_or_else(|panic| resume_unwind(panic))),
            );
            done
        })
    });
    done.sort_by_key(|(index, _)| *index);
    done.into_iter().map(|(_, result)| result).collect()
}
