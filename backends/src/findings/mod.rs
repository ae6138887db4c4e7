//! What an engine finds out about a program.

mod runs;

use std::collections::BTreeMap;
use std::time::Duration;

use ivl_core::annotation::Annotation;
use ivl_core::diagnostic::Diagnostic;
use ivl_core::ir::{CheckId, Item, Kind, ProcedureId, Site};
use ivl_runtime::{Call, Value};

pub(crate) use self::runs::{Replay, Runner, Runs};
use crate::subject::Subject;

/// Variables and their values, in the source program's terms.
pub type Values = Vec<(String, Value)>;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Engine {
    /// `vc`, and where that is undecided `bmc` and `chc` side by side.
    #[default]
    Auto,
    Vc,
    Bmc,
    Chc,
}

impl Engine {
    pub fn name(self) -> &'static str {
        match self {
            Engine::Auto => "auto",
            Engine::Vc => "vc",
            Engine::Bmc => "bmc",
            Engine::Chc => "chc",
        }
    }
}

/// What is known of a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// No run that meets the precondition fails a check.
    Verified,
    /// There is an input on which the program fails.
    Violated,
    /// There is neither a proof nor a failure: the annotations are too weak, or the solver gave up.
    Unproved,
    /// There is no failure within the bound, which some run exceeds.
    Bounded,
    /// The file cannot be read, parsed or typed.
    Invalid,
    /// The tool could not work.
    Error,
}

impl Verdict {
    /// The word in reports and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Verdict::Verified => "verified",
            Verdict::Violated => "violated",
            Verdict::Unproved => "unproved",
            Verdict::Bounded => "bounded",
            Verdict::Invalid => "invalid",
            Verdict::Error => "error",
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Report {
    /// The engine whose answer this is, if one was asked.
    pub engine: Option<Engine>,
    /// The smallest bound that shows the failure or that no run exceeds, or else the largest that was checked.
    pub bound: Option<usize>,
    /// Whether nothing is known but that there is no failure within that bound.
    pub bounded: bool,
    /// In the order of the source text.
    pub obligations: Vec<Obligation>,
    /// Whether every loop and recursion has a variant among the obligations.
    pub covers_termination: bool,
    /// Whether more time might have shown termination as well.
    pub may_improve_with_time: bool,
    pub gaps: Vec<Gap>,
    /// What the proofs rest on besides the program's own annotations. All of it has been proved.
    pub inferred: Vec<Annotation>,
    pub diagnostics: Vec<Diagnostic>,
}

/// A part of the program that has no obligations or was not searched, though it should.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Gap {
    pub cause: String,
    /// Whether the runs up to some bound were searched, and none fails.
    pub is_beyond_bound: bool,
}

impl Report {
    /// Takes the obligations out, to be changed and set again.
    pub(crate) fn take_obligations(&mut self) -> BTreeMap<CheckId, Obligation> {
        self.obligations.drain(..).map(|obligation| (obligation.id, obligation)).collect()
    }

    /// Sets the obligations of an engine, and marks as violated those that have a counterexample.
    pub(crate) fn set_obligations(
        &mut self,
        subject: Subject,
        mut obligations: BTreeMap<CheckId, Obligation>,
        violations: Vec<(CheckId, Counterexample)>,
    ) {
        for (check, counterexample) in violations.into_iter().rev() {
            obligations.entry(check).and_modify(|obligation| obligation.status = Status::Violated(counterexample));
        }
        self.obligations = obligations.into_values().collect();
        self.obligations.sort_by_cached_key(|obligation| {
            subject.files.place(&subject.module.origins.of_check(obligation.id)).start
        });
    }

    /// For each open obligation, why it has no proof.
    pub fn reasons(&self) -> impl Iterator<Item = &Reason> {
        self.obligations.iter().filter_map(|obligation| obligation.status.reason())
    }

    /// Whether another engine might still decide the program.
    pub(crate) fn is_open(&self) -> bool {
        matches!(self.verdict(), Verdict::Unproved | Verdict::Bounded)
    }

    pub fn verdict(&self) -> Verdict {
        let any = |wanted: fn(&Status) -> bool| self.obligations.iter().any(|obligation| wanted(&obligation.status));
        if any(|status| matches!(status, Status::Violated(_))) {
            Verdict::Violated
        } else if self.diagnostics.iter().any(Diagnostic::is_error) {
            Verdict::Error
        } else if self.bounded {
            Verdict::Bounded
        } else if !self.gaps.is_empty() || any(|status| !matches!(status, Status::Verified)) {
            Verdict::Unproved
        } else {
            Verdict::Verified
        }
    }
}

/// A check, and what is known of it.
#[derive(Clone, Debug)]
pub struct Obligation {
    pub id: CheckId,
    pub kind: Kind,
    /// What is wrong if it fails.
    pub message: String,
    pub status: Status,
    /// The solver that was asked, if any was.
    pub solver: Option<&'static str>,
    pub time: Duration,
    /// Whether every answer that it rests on was stored by an earlier run.
    pub cached: bool,
    /// Why no run gets to the check, if that is known.
    pub(crate) dead_end: Option<DeadEnd>,
}

/// What keeps every run from getting any further.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum DeadEnd {
    /// No input meets it.
    Precondition,
    /// A branch, an assumption or a call in the proof of this item. The number only tells one from another.
    After(Item, usize),
}

impl Obligation {
    pub(crate) fn new(id: CheckId, kind: Kind, message: String, status: Status) -> Self {
        Obligation { id, kind, message, status, solver: None, time: Duration::ZERO, cached: false, dead_end: None }
    }

    /// Puts it among the obligations, together with what other proofs have found for the same check.
    pub(crate) fn add_to(self, obligations: &mut BTreeMap<CheckId, Obligation>) {
        let Some(known) = obligations.get_mut(&self.id) else { return drop(obligations.insert(self.id, self)) };
        (known.time, known.cached) = (known.time + self.time, known.cached && self.cached);
        known.dead_end = known.dead_end.zip(self.dead_end).map(|(theirs, own)| theirs.max(own));
        if known.is_verified() {
            (known.status, known.solver) = (self.status, self.solver);
        }
    }

    pub(crate) fn is_verified(&self) -> bool {
        matches!(self.status, Status::Verified)
    }
}

#[derive(Clone, Debug)]
pub enum Status {
    /// No run fails here first, given the annotations that lead here.
    Verified,
    Violated(Counterexample),
    Unproved(Reason),
    /// No run fails here within the bound. The reason is why there is no proof, if one was tried.
    Bounded(Option<Reason>),
}

impl Status {
    /// Why there is no proof.
    pub fn reason(&self) -> Option<&Reason> {
        match self {
            Status::Unproved(reason) | Status::Bounded(Some(reason)) => Some(reason),
            _ => None,
        }
    }

    pub fn verdict(&self) -> Verdict {
        match self {
            Status::Verified => Verdict::Verified,
            Status::Violated(_) => Verdict::Violated,
            Status::Unproved(_) => Verdict::Unproved,
            Status::Bounded(_) => Verdict::Bounded,
        }
    }
}

/// An input on which the program fails.
#[derive(Clone, Debug)]
pub struct Counterexample {
    pub entry: ProcedureId,
    pub inputs: Values,
    pub choices: Vec<Value>,
    /// The values involved where it fails.
    pub values: Values,
    /// The calls that are open there, outermost first.
    pub trace: Vec<Call>,
    /// Whether the compiled program was seen to fail. If not, the check cannot be executed, and the
    /// solver refuted it on a path where nothing stood in for code.
    pub replayed: bool,
}

#[derive(Clone, Debug)]
pub enum Reason {
    /// The check fails from a state that an annotation allows, but no run was found to fail it.
    Allowed {
        by: StandIn,
        /// Where the annotation is.
        at: (Item, Site),
        state: Values,
        /// The values involved where the check fails.
        values: Values,
    },
    TimedOut,
    /// Anything else, in words.
    Other(String),
}

/// What a proof knows in place of code that it does not follow.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum StandIn {
    Invariant,
    /// The strongest invariant or summary that was inferred.
    Inferred,
    /// The invariant `true`, of a loop that has none.
    MissingInvariant,
    /// The contract of the named procedure, at a call.
    Contract(String),
    /// The contract `true`, of a recursive procedure that has none.
    MissingContract(String),
    /// The precondition of the procedure being verified, in place of its callers.
    Precondition,
    /// The parameter types of the function being verified.
    Signature,
}

impl Reason {
    /// The reason for a model whose replay did not fail. `instead` is what the run did.
    pub(crate) fn unconfirmed(instead: &str) -> Reason {
        Reason::Other(format!("the solver has a model of a failure, but the run of that model {instead}"))
    }

    pub(crate) fn set_aside() -> Reason {
        Reason::Other("it was set aside once the program was seen to fail".into())
    }

    /// Whether the proof failed for want of an annotation, so that there is none to repair.
    pub(crate) fn lacks_annotation(&self) -> bool {
        use StandIn::{Inferred, MissingContract, MissingInvariant, Precondition};
        matches!(self, Reason::Allowed { by: MissingInvariant | MissingContract(_) | Precondition | Inferred, .. })
    }

    /// One sentence, without the values.
    pub fn summary(&self) -> String {
        match self {
            Reason::Allowed { by: StandIn::Invariant, .. } => "the invariant allows this state".into(),
            Reason::Allowed { by: StandIn::MissingInvariant, .. } => {
                "the invariant allows this state, since the loop has none".into()
            }
            Reason::Allowed { by: StandIn::Contract(callee), .. } => {
                format!("the contract of `{callee}` allows this state")
            }
            Reason::Allowed { by: StandIn::Inferred, .. } => "all that was inferred allows this state".into(),
            Reason::Allowed { by: StandIn::Precondition, .. } => "the precondition allows this state".into(),
            Reason::Allowed { by: StandIn::Signature, .. } => "the function allows these arguments".into(),
            Reason::Allowed { by: StandIn::MissingContract(callee), .. } => {
                format!("`{callee}` is recursive and has no contract, which allows this state")
            }
            Reason::TimedOut => "the solver timed out".into(),
            Reason::Other(text) => text.clone(),
        }
    }
}
