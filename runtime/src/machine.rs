//! A run of compiled code: its state, its own stack, and how it ends.
//!
//! Generated code runs as a coroutine. To stop a run from any depth, the runtime suspends it and never resumes it.
//! Nothing leaks that way, because the machine owns all that a run allocates.
#![allow(unsafe_code)]

use std::io::{self, BufWriter, Write};
use std::mem::offset_of;
use std::time::Instant;

use corosensei::stack::{DefaultStack, Stack};
use corosensei::{Coroutine, Yielder};

use crate::branching::Branching;
use crate::exit::CLOSED_PIPE;
use crate::heap::{Heap, Word};
use crate::manifest::{Manifest, Slot};
use crate::{Choices, Inputs, Value, memory};

/// Stack space below the limit that is reserved for the runtime's own calls, and for one frame. Space for that frame's
/// variables is added to it.
const STACK_MARGIN: usize = 8 << 20;
/// How many steps run between two checks of the deadline.
const FUEL_PORTION: i64 = 1 << 16;
/// How many of the innermost calls a trace keeps.
const MAX_TRACE: usize = 100;

pub type Entry = unsafe extern "C" fn(*mut Machine);

/// Is called with a region's number each time a run enters it. Returns the address of the region's word code, which is
/// the fast version for small integers, or 0 if there is none yet.
pub type Compiler<'c> = dyn Fn(usize) -> usize + 'c;

/// Compiled code, and what the compiler said about it.
#[derive(Clone, Copy)]
pub struct Program<'p> {
    entry: Entry,
    pub manifest: &'p Manifest,
    compiler: Option<&'p Compiler<'p>>,
}

/// Where a program's own output goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Output {
    Nowhere,
    Standard,
    Error,
    /// Into [`Run::output`]. The run is ended once there are this many bytes.
    Kept(usize),
}

#[derive(Clone, Debug)]
pub struct Limits {
    pub stack_bytes: usize,
    pub heap_bytes: usize,
    pub integer_bits: usize,
    /// The limit on loop iterations and calls. It applies only to code that was compiled to count them.
    pub steps: u64,
    pub deadline: Option<Instant>,
    pub output: Output,
}

impl Default for Limits {
    fn default() -> Self {
        Limits {
            stack_bytes: memory::share(4, 2 << 30),
            heap_bytes: memory::share(2, 4 << 30),
            integer_bits: 1 << 26,
            steps: u64::MAX,
            deadline: None,
            output: Output::Nowhere,
        }
    }
}

impl Limits {
    /// How many numbers, constructors and the like one report may hold. A shared object is printed once for each
    /// reference to it, so even a small heap can print as a huge value.
    pub(crate) fn shown_parts(&self) -> usize {
        self.heap_bytes / 128
    }

    pub(crate) fn too_large_to_show(&self, what: &str) -> String {
        format!("{what} is too large to show: the limit is {} parts", self.shown_parts())
    }
}

pub(crate) type Values = Vec<(String, Value)>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The variables that have a value.
    Finished(Values),
    /// Failed or blocked at an entry of [`Manifest::stops`], with the values involved.
    Stopped(usize, Values),
    /// A listed choice did not fit.
    BadChoice(String),
    /// A limit was reached.
    Exhausted(String),
}

/// A kind of condition that a run assumed to hold, because it cannot be executed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(u64)]
pub enum Doubt {
    Precondition,
    Assumption,
}

/// A call that had not returned when a run stopped.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Call {
    pub callee: String,
    pub line: Option<usize>,
    pub arguments: Values,
}

#[derive(Debug)]
pub struct Run {
    pub outcome: Outcome,
    pub choices: Choices,
    /// The most serious kind of condition that was assumed without a check, if any was.
    pub doubt: Option<Doubt>,
    /// Outermost first. Only code compiled to keep a trace has one.
    pub trace: Vec<Call>,
    pub output: String,
}

/// How generated code stopped. The values in `Machine::shown` are still on the heap.
pub(crate) enum Ending {
    Finished,
    Stopped(usize),
    /// While exploring: the run has reached the checkpoint with this number, and can be resumed there.
    Checkpoint(usize),
    Other(Outcome),
}

#[repr(C)]
pub struct Machine<'m> {
    /// Counted down by generated code, which asks for more when it is negative.
    fuel: i64,
    /// How many steps were taken before the last refuelling.
    steps: u64,
    stack_limit: usize,
    statics_address: *mut Word,
    pub(crate) heap: Heap,
    pub(crate) statics: Vec<Word>,
    pub(crate) manifest: &'m Manifest,
    pub(crate) inputs: &'m Inputs,
    pub(crate) limits: Limits,
    pub(crate) choices: Choices,
    /// Present while exploring, and then takes the place of `choices`.
    pub(crate) branching: Option<Branching>,
    /// Owned pairs of a value and its flags, for reporting: first the arguments of the calls in progress, then the
    /// outcome's values.
    pub(crate) shown: Vec<Word>,
    /// The call sites of the calls in progress.
    pub(crate) calls: Vec<usize>,
    pub(crate) doubt: Option<Doubt>,
    pub(crate) ending: Option<Ending>,
    output: BufWriter<Box<dyn Write>>,
    kept: String,
    line_is_open: bool,
    compiler: Option<&'m Compiler<'m>>,
    yielder: *const Yielder<(), ()>,
}

impl Machine<'_> {
    pub const FUEL: i32 = offset_of!(Self, fuel) as i32;
    pub const STACK_LIMIT: i32 = offset_of!(Self, stack_limit) as i32;
    pub const STATICS: i32 = offset_of!(Self, statics_address) as i32;
    pub const HEAP: i32 = offset_of!(Self, heap) as i32;

    /// The value of a word, whose parts are subtracted from the budget `left`. None if that is too small.
    pub(crate) fn load(&self, shape: usize, word: Word, flags: Word, left: &mut usize) -> Option<Value> {
        *left = self.heap.subtract_parts(&self.manifest.shapes, shape, word, *left, 0)?;
        Some(self.heap.load(&self.manifest.shapes, shape, word, flags, 0))
    }

    /// Pairs the names in `slots` with the entries of `shown` that end at `end`. A value that exceeds the budget `left`
    /// is `None`.
    fn named_values(
        &self,
        slots: &[Slot],
        end: usize,
        mut left: usize,
    ) -> impl Iterator<Item = (String, Option<Value>)> {
        let (shown, _) = self.shown[end - 2 * slots.len()..end].as_chunks();
        let given = slots.iter().zip(shown).filter(|(_, [_, flags])| *flags != 0);
        given.map(move |(slot, &[word, flags])| (slot.name.clone(), self.load(slot.shape, word, flags, &mut left)))
    }

    /// The same, with `...` for a value that is too large. That will do for values that only explain a failure.
    fn abridged_values(&self, slots: &[Slot], end: usize, parts: usize) -> Values {
        self.named_values(slots, end, parts).map(|(name, value)| (name, value.unwrap_or_else(Value::omitted))).collect()
    }

    pub(crate) fn outcome(&self, ending: Ending) -> Outcome {
        let (end, parts) = (self.shown.len(), self.limits.shown_parts());
        match ending {
            Ending::Finished => {
                let state =
                    self.named_values(&self.manifest.state, end, parts).map(|(name, value)| Some((name, value?)));
                let too_large = || Outcome::Exhausted(self.limits.too_large_to_show("the final state"));
                state.collect::<Option<_>>().map_or_else(too_large, Outcome::Finished)
            }
            Ending::Stopped(stop) => {
                Outcome::Stopped(stop, self.abridged_values(&self.manifest.stops[stop].shown, end, parts))
            }
            Ending::Other(outcome) => outcome,
            Ending::Checkpoint(_) => unreachable!("only exploring meets checkpoints"),
        }
    }

    fn trace(&self) -> Vec<Call> {
        let (mut end, mut line, mut open) = (0, None, Vec::new());
        for site in self.calls.iter().map(|&site| &self.manifest.calls[site]) {
            (end, line) = (end + 2 * site.arguments.len(), site.line.or(line));
            open.extend(site.callee.as_ref().map(|callee| (callee, line, &site.arguments, end)));
        }
        let kept = open.iter().skip(open.len().saturating_sub(MAX_TRACE));
        let parts = self.limits.shown_parts() / MAX_TRACE;
        kept.map(|&(callee, line, slots, end)| Call {
            callee: callee.clone(),
            line,
            arguments: self.abridged_values(slots, end, parts),
        })
        .collect()
    }

    /// Releases the last `count` words that were shown.
    pub(crate) fn release_shown(&mut self, count: usize) {
        for _ in 0..count {
            self.heap.release(self.shown.pop().unwrap_or(0));
        }
    }

    pub(crate) fn print(&mut self, text: &str) -> bool {
        if let Output::Kept(limit) = self.limits.output {
            self.kept += text;
            return self.kept.len() < limit;
        }
        self.line_is_open = text.chars().next_back().map_or(self.line_is_open, |last| last != '\n');
        let written = self.output.write_all(text.as_bytes());
        if written.as_ref().is_err_and(|error| error.kind() == std::io::ErrorKind::BrokenPipe) {
            // As SIGPIPE would, if it were not ignored.
            std::process::exit(CLOSED_PIPE.into());
        }
        written.is_ok()
    }

    /// Counts work that the runtime does for the program.
    pub(crate) fn spend(&mut self, steps: usize) {
        self.fuel -= steps as i64;
        if self.fuel < 0 {
            self.refuel();
        }
    }

    /// Ends the run unless the heap may grow by this many words.
    pub(crate) fn reserve(&mut self, words: usize) {
        let limit = self.limits.heap_bytes;
        if self.heap.bytes + 8 * words > limit {
            self.exhaust(format!("the program's data grew beyond the limit of {} MiB", limit >> 20));
        }
    }

    pub(crate) fn refuel(&mut self) {
        let late = self.limits.deadline.is_some_and(|deadline| Instant::now() >= deadline);
        (self.steps, self.fuel) = (self.steps.saturating_add((FUEL_PORTION - self.fuel) as u64), FUEL_PORTION);
        if self.steps > self.limits.steps {
            self.exhaust(format!("the run took too many steps: the limit is {}", self.limits.steps));
        } else if late {
            self.exhaust("the run took too long".into());
        }
    }

    pub(crate) fn exhaust(&mut self, message: String) -> ! {
        self.stop(Ending::Other(Outcome::Exhausted(message)))
    }

    /// Ends the run. The caller's locals are never dropped, so it should hold none that own memory.
    pub(crate) fn stop(&mut self, ending: Ending) -> ! {
        self.ending = Some(ending);
        // SAFETY: only generated code leads here, and it runs inside the coroutine that set `yielder`.
        unsafe { &*self.yielder }.suspend(());
        unreachable!("a stopped run is not resumed")
    }

    pub(crate) fn word_code(&self, region: usize) -> usize {
        struct SameThread<'c>(&'c Compiler<'c>);
        // SAFETY: the parent stack is this thread's own.
        unsafe impl Send for SameThread<'_> {}
        // The run's stack may be nearly full, and compiling needs plenty.
        self.compiler.map(SameThread).map_or(0, |compiler| {
            // SAFETY: as in `stop`.
            unsafe { &*self.yielder }.on_parent_stack(move || ({ compiler }.0)(region))
        })
    }

    /// Forgets all that an earlier run left, and sets up the constants.
    pub(crate) fn reset(&mut self) {
        self.steps = 0;
        self.heap.clear();
        self.shown.clear();
        self.statics.fill(0);
        for (slot, shape, value) in &self.manifest.constants {
            self.statics[*slot] = self.heap.store(&self.manifest.shapes, *shape, value);
        }
    }
}

/// A machine, ready to run a program any number of times.
pub(crate) struct Session<'m> {
    entry: Entry,
    stack: DefaultStack,
    pub machine: Machine<'m>,
}

impl<'m> Session<'m> {
    /// # Panics
    /// If the inputs were parsed for another program.
    pub(crate) fn new(
        program: Program<'m>,
        inputs: &'m Inputs,
        choices: Choices,
        limits: Limits,
    ) -> Result<Self, Outcome> {
        assert!(inputs.fit(program.manifest), "the inputs are this program's");
        // The number of static words is an upper bound on the variables of any routine that is called.
        let margin = STACK_MARGIN + size_of::<Word>() * program.manifest.static_words;
        // Pages are only reserved, but a limit on address space may still refuse that many.
        let sizes = std::iter::successors(Some(limits.stack_bytes), |size| Some(size / 2));
        let stack =
            sizes.take_while(|&size| size > margin).find_map(|size| Some((DefaultStack::new(size).ok()?, size)));
        let (stack, stack_bytes) = stack.ok_or_else(|| Outcome::Exhausted("there is no memory for a stack".into()))?;
        let output: Box<dyn Write> = match limits.output {
            Output::Nowhere | Output::Kept(_) => Box::new(io::sink()),
            Output::Standard => Box::new(io::stdout()),
            Output::Error => Box::new(io::stderr()),
        };
        let interactive = limits.output != Output::Nowhere && io::IsTerminal::is_terminal(&io::stdout());
        let machine = Machine {
            fuel: FUEL_PORTION,
            steps: 0,
            stack_limit: stack.limit().get() + margin,
            statics_address: std::ptr::null_mut(),
            heap: Heap::default(),
            statics: vec![0; program.manifest.static_words],
            manifest: program.manifest,
            inputs,
            limits: Limits { stack_bytes, ..limits },
            choices,
            branching: None,
            shown: Vec::new(),
            calls: Vec::new(),
            doubt: None,
            ending: None,
            output: BufWriter::with_capacity(if interactive { 0 } else { 1 << 13 }, output),
            kept: String::new(),
            line_is_open: false,
            compiler: program.compiler,
            yielder: std::ptr::null(),
        };
        Ok(Session { entry: program.entry, stack, machine })
    }

    /// Enters the generated code once.
    pub(crate) fn enter(&mut self) -> Ending {
        self.machine.statics_address = self.machine.statics.as_mut_ptr();
        let (entry, pointer) = (self.entry, &raw mut self.machine);
        let body = move |yielder: &Yielder<(), ()>, ()| {
            // SAFETY: the machine is not touched from outside while the coroutine runs, and `Program::new`'s caller
            // guarantees that `entry` is valid.
            unsafe {
                (*pointer).yielder = yielder;
                entry(pointer);
            }
        };
        // SAFETY: the coroutine is finished or reset below, before the machine can move.
        let mut coroutine = unsafe { Coroutine::with_stack_unchecked(&mut self.stack, body) };
        if coroutine.resume(()).as_yield().is_some() {
            // SAFETY: the abandoned frames are generated code and `Machine::stop`'s callers, which own nothing.
            unsafe { coroutine.force_reset() };
        }
        drop(coroutine);
        self.machine.ending.take().expect("generated code reports before it returns")
    }
}

impl<'p> Program<'p> {
    /// # Safety
    /// `entry` must be the code that was generated together with `manifest`, and must stay in memory
    /// for as long as that is borrowed. So must the code that `compiler` gives.
    pub unsafe fn new(entry: Entry, manifest: &'p Manifest, compiler: Option<&'p Compiler<'p>>) -> Self {
        Program { entry, manifest, compiler }
    }

    /// Runs code that was not compiled for exploring.
    pub fn run(self, inputs: &Inputs, choices: Choices, limits: Limits) -> Run {
        let mut session = match Session::new(self, inputs, choices.clone(), limits) {
            Ok(session) => session,
            Err(outcome) => return Run { outcome, choices, doubt: None, trace: Vec::new(), output: String::new() },
        };
        session.machine.reset();
        let (ending, mut machine) = (session.enter(), session.machine);
        let (outcome, trace) = (machine.outcome(ending), machine.trace());
        if machine.line_is_open {
            machine.print("\n");
        }
        _ = machine.output.flush();
        if cfg!(debug_assertions) && matches!(outcome, Outcome::Finished(_)) {
            machine.release_shown(machine.shown.len());
            assert!(machine.heap.is_empty(), "a finished run releases all that it holds");
        }
        Run { outcome, choices: machine.choices, doubt: machine.doubt, trace, output: machine.kept }
    }
}
