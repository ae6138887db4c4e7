//! One program, ready to be interpreted, run and verified.

use std::cell::OnceCell;
use std::sync::Arc;
use std::time::Duration;

use ivl_backends::native::{Jit, Options};
use ivl_backends::report::{Report, Values};
use ivl_backends::solver::Solver;
use ivl_backends::{Subject, vc};
use ivl_core::db::{self, Database, Source};
use ivl_core::interpreter;
use ivl_core::ir::{CheckId, Item, Kind, Site, Type};
use ivl_core::source::{File, Files};
use ivl_runtime::{Choices, Inputs, Limits, Outcome, Shape, Value};

use super::random::Random;

const STEPS: u64 = 20_000;

pub(crate) struct Bench {
    pub text: String,
    db: Database,
    source: Source,
    files: Files,
    jit: OnceCell<Jit>,
}

/// How a run ended.
#[derive(Debug, PartialEq)]
pub(crate) struct Observed {
    /// As [`crate::support::outcome`] writes it.
    pub outcome: String,
    pub failed: Option<CheckId>,
}

impl Observed {
    pub(crate) fn label(&self) -> String {
        if self.outcome.contains(" at ") { self.outcome.clone() } else { "finished".into() }
    }
}

pub(crate) fn arguments(inputs: &[(String, Value)]) -> Vec<String> {
    inputs.iter().map(|(name, value)| format!("{name}={value}")).collect()
}

pub(crate) fn finished(mut state: Values) -> String {
    state.sort_by(|a, b| a.0.cmp(&b.0));
    arguments(&state).join(" ")
}

fn interpreted(value: Value) -> interpreter::Value {
    match value {
        Value::Bool(value) => interpreter::Value::Bool(value),
        Value::Int(value) => interpreter::Value::Int(value),
    }
}

fn external(value: interpreter::Value) -> Value {
    match value {
        interpreter::Value::Bool(value) => Value::Bool(value),
        interpreter::Value::Int(value) => Value::Int(value),
        other => panic!("{other:?} is not generated"),
    }
}

pub(crate) fn shape(ty: &Type) -> Shape {
    match ty {
        Type::Int(range) => Shape::Int { low: range.low.clone(), high: range.high.clone() },
        _ => Shape::Bool,
    }
}

impl Bench {
    pub(crate) fn new(language: &str, text: &str) -> Bench {
        let (db, frontend) = (Database::default(), ivl::Registry::default().named(language).unwrap().clone());
        let source = Source::new(&db, text.into(), Arc::new(move |text| frontend.translate(text)));
        let translation = db::translation(&db, source);
        assert!(translation.module.is_some(), "{:?} in\n{text}", translation.diagnostics);
        Bench { text: text.into(), db, source, files: Files::new(File::new("random", text)), jit: OnceCell::new() }
    }

    pub(crate) fn subject(&self) -> Subject<'_> {
        let module = db::translation(&self.db, self.source).module.as_ref().unwrap();
        let entry = module.program.default_entry().unwrap_or(module.program.entries[0]);
        Subject { module, entry, calls: &db::program(&self.db, self.source).as_ref().unwrap().1, files: &self.files }
    }

    fn jit(&self) -> &Jit {
        self.jit
            .get_or_init(|| Jit::compile(self.subject(), &Options { count_steps: true, ..Options::default() }).unwrap())
    }

    pub(crate) fn verify(&self, solver: &mut Solver, seconds: f64) -> Report {
        vc::verify(&self.db, self.source, self.subject(), solver, Duration::from_secs_f64(seconds))
    }

    pub(crate) fn is_precondition(&self, check: CheckId) -> bool {
        let program = &self.subject().module.program;
        let requires = &program.procedures[self.subject().entry].contract.requires;
        matches!(check.site, Site::Requires(index) if requires[index].fault.kind == Kind::Precondition)
    }

    /// Random inputs, with optional ones now and then left out.
    pub(crate) fn inputs(&self, random: &mut Random) -> Values {
        let values = self.jit().manifest().inputs.iter().filter_map(|input| {
            let any = Choices::new(Vec::new(), random.below(1 << 30) as u64).next(&input.shape).unwrap();
            let value = Some(Value::Int(random.integer())).filter(|value| input.shape.admits(value)).unwrap_or(any);
            (input.default.is_none() || random.one_in(2)).then(|| (input.name.clone(), value))
        });
        values.collect()
    }

    pub(crate) fn run(&self, inputs: &Values, seed: u64) -> Option<Observed> {
        self.run_with(inputs, Choices::new(Vec::new(), seed))
    }

    /// Interprets the program and runs it, and checks that both end alike. Nothing if it is too long.
    pub(crate) fn run_with(&self, inputs: &Values, choices: Choices) -> Option<Observed> {
        let expected = self.interpret(inputs, choices.clone())?;
        let (jit, limits) = (self.jit(), Limits { steps: 1 << 30, ..Limits::default() });
        let found =
            match jit.run(&Inputs::parse(&jit.manifest().inputs, &arguments(inputs)).unwrap(), choices, limits).outcome
            {
                Outcome::Finished(state) => Observed { outcome: finished(state), failed: None },
                Outcome::Stopped(index, _) => {
                    let stop = &jit.manifest().stops[index];
                    Observed {
                        outcome: format!("{} at {}", stop.kind.as_deref().unwrap_or("blocked"), stop.line),
                        failed: jit.check_at(index),
                    }
                }
                other => Observed { outcome: format!("{other:?}"), failed: None },
            };
        assert_eq!(found, expected, "compiled against interpreted, on {inputs:?} in\n{}", self.text);
        Some(found)
    }

    fn interpret(&self, inputs: &Values, mut choices: Choices) -> Option<Observed> {
        let module = self.subject().module;
        let given =
            |name: &String| inputs.iter().find(|input| input.0 == *name).map(|input| interpreted(input.1.clone()));
        let entry = &module.program.procedures[self.subject().entry];
        let arguments: Vec<_> = entry
            .parameters()
            .map(|parameter| given(&entry.variables[parameter].name).unwrap_or(interpreter::Value::Absent))
            .collect();
        let at = |what: &str, item, site| {
            format!("{what} at {}", self.files.place(&module.origins.get(item, site)).start.line)
        };
        let choose = &mut |ty: &Type| interpreted(choices.next(&shape(ty)).unwrap());
        let mut world = interpreter::World { choose, steps: STEPS, output: String::new() };
        let (outcome, failed) = match interpreter::run(&module.program, self.subject().entry, &arguments, &mut world) {
            interpreter::Outcome::Finished(state) => {
                (finished(state.into_iter().map(|(n, v)| (n, external(v))).collect()), None)
            }
            interpreter::Outcome::Failed(check, kind) => (at(kind.name(), check.item, check.site), Some(check)),
            interpreter::Outcome::Blocked(id, site) => (at("blocked", Item::Procedure(id), site), None),
            interpreter::Outcome::Exhausted => return None,
        };
        Some(Observed { outcome, failed })
    }
}
