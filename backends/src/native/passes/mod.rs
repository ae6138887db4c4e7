//! Passes over a plan, in the order in which they run.

mod copies;
mod dead;
mod facts;
mod graph;
mod inline;
pub(super) mod liveness;
mod ownership;
pub(super) mod ranges;
mod reuse;

use super::Mode;
use super::plan::{Plan, Routine, START};

/// The analyses take time in a routine's variables times its blocks, so they skip a routine above this size.
const MAX_ANALYSED_SIZE: usize = 5_000;

impl Routine {
    pub(super) fn is_large(&self) -> bool {
        self.size() > MAX_ANALYSED_SIZE
    }
}

/// Makes a lowered plan ready to emit. Only plain runs are worth optimising: a replay needs its frames
/// for the trace, and exploring spends its time on states.
pub(super) fn prepare(plan: &mut Plan, mode: Mode) {
    for (index, routine) in plan.routines.iter_mut().enumerate() {
        graph::tidy(routine);
        if index != START && mode != Mode::Replay {
            graph::find_tail_calls(routine);
        }
    }
    match mode {
        Mode::Run => optimise(plan),
        Mode::Explore => {
            let idle = dead::idle_routines(&plan.routines);
            plan.routines.iter_mut().for_each(|routine| dead::remove_with_branches(routine, &idle));
        }
        Mode::Replay => {}
    }
    for routine in &mut plan.routines {
        dead::remove(routine, &[]);
        ownership::settle(routine, &plan.globals);
        if mode == Mode::Run && !routine.is_large() {
            reuse::reuse_cells(routine, &plan.globals);
        }
        graph::split_long_blocks(routine);
        graph::order(routine);
    }
}

fn optimise(plan: &mut Plan) {
    let idle = dead::idle_routines(&plan.routines);
    for (index, routine) in plan.routines.iter_mut().enumerate() {
        if routine.is_large() {
            dead::remove_with_branches(routine, &idle);
        } else {
            copies::propagate(routine);
            dead::remove_with_branches(routine, &idle);
            inline::loop_tail_calls(routine, index);
        }
    }
    inline::inline_calls(&mut plan.routines);
    inline::drop_unreached(&mut plan.routines);
    for (index, routine) in plan.routines.iter_mut().enumerate().filter(|(_, routine)| !routine.is_large()) {
        if index != START {
            graph::find_tail_calls(routine);
        }
        inline::loop_tail_calls(routine, index);
        copies::propagate(routine);
        ranges::simplify(routine, &plan.globals);
        graph::tidy(routine);
        copies::propagate(routine);
        dead::remove(routine, &[]);
        graph::tidy(routine);
    }
    inline::drop_unreached(&mut plan.routines);
}
