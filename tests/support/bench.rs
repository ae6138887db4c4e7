//! One program, ready to be interpreted, run and verified.

use std::cell::OnceCell;
use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use ivl_backends::Subject;
use ivl_backends::findings::{Obligation, Report, Status, Values, Verdict};
use ivl_backends::native::{Jit, Mode, Options};
use ivl_backends::schedule::{self, Engine, Settings};
use ivl_backends::shapes::ShapeTable;
use ivl_backends::solver::Solver;
use ivl_core::db::{self, Database, Source};
use ivl_core::ir::{CheckId, ConstructorId, ContractUse, Item, Kind, ProcedureId, Program, Site, Type, source_name};
use ivl_core::source::{File, Files};
use ivl_core::{Integer, interpreter};
use ivl_runtime::{Choices, Inputs, Limits, Outcome, Value};

use super::random::Random;

const STEPS: u64 = 20_000;

pub(crate) struct Bench {
    pub language: String,
    pub text: String,
    db: Database,
    source: Source,
    files: Files,
    /// Where runs start, if not where they do by default.
    pub entry: Option<ProcedureId>,
    jit: OnceCell<Jit>,
    optimised: OnceCell<Jit>,
    explorer: OnceCell<Jit>,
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
    inputs.iter().map(|(name, value)| format!("{name}={value}").replace(' ', "")).collect()
}

pub(crate) fn finished(mut state: Values) -> String {
    state.sort_by(|a, b| a.0.cmp(&b.0));
    arguments(&state).join(" ")
}

/// A value of a type, as the interpreter has it.
fn interpreted(program: &Program, ty: &Type, value: &Value) -> interpreter::Value {
    let all = |ty: &Type, items: &[Value]| items.iter().map(|item| interpreted(program, ty, item)).collect::<Vec<_>>();
    let made =
        |datatype, index, fields: Vec<_>| interpreter::Value::Data(ConstructorId { datatype, index }, fields.into());
    match (ty, value) {
        (_, Value::Bool(value)) => interpreter::Value::Bool(*value),
        (_, Value::Int(value)) => interpreter::Value::Int(value.clone()),
        (Type::Map(keys, element), Value::List(items)) => interpreter::Value::map(keys, element, all(element, items)),
        (Type::Sequence(element), Value::List(items)) => {
            interpreter::Value::Sequence(Type::clone(element).into(), all(element, items).into())
        }
        (&Type::Data(id), Value::List(items)) => {
            let elements = all(&program.datatypes[id].constructors[1].fields[0].ty, items);
            elements.into_iter().rfold(made(id, 0, Vec::new()), |rest, element| made(id, 1, vec![element, rest]))
        }
        (&Type::Data(id), Value::Tuple(fields) | Value::Constructed(_, fields)) => {
            let constructors = &program.datatypes[id].constructors;
            let index = constructors
                .iter()
                .position(|c| matches!(value, Value::Constructed(name, _) if *name == c.name))
                .unwrap_or(0);
            made(
                id,
                index,
                constructors[index]
                    .fields
                    .iter()
                    .zip(fields)
                    .map(|(field, value)| interpreted(program, &field.ty, value))
                    .collect(),
            )
        }
        _ => interpreter::Value::Absent,
    }
}

/// The next choice of a type.
pub(crate) fn choose(choices: &mut Choices, program: &Program, ty: &Type) -> Value {
    let mut table = ShapeTable::default();
    let shape = table.number(program, ty).unwrap();
    choices.next(&table.shapes, shape).unwrap()
}

pub(crate) fn run(jit: &Jit, inputs: &Values, choices: Choices) -> Observed {
    let limits = Limits { steps: 1 << 30, ..Limits::default() };
    observed(
        jit,
        jit.program().run(&Inputs::parse(jit.manifest(), &arguments(inputs)).unwrap(), choices, limits).outcome,
    )
}

fn observed(jit: &Jit, outcome: Outcome) -> Observed {
    match outcome {
        Outcome::Finished(state) => Observed { outcome: finished(state), failed: None },
        Outcome::Stopped(index, _) => {
            let stop = &jit.manifest().stops[index];
            Observed {
                outcome: format!("{} at {}", stop.kind.as_deref().unwrap_or("blocked"), stop.line),
                failed: jit.check_at(index),
            }
        }
        Outcome::Exhausted(_) | Outcome::BadChoice(_) => Observed { outcome: "exhausted".into(), failed: None },
    }
}

impl Bench {
    pub(crate) fn new(language: &str, text: &str) -> Bench {
        let (db, frontend) = (Database::default(), ivl::Registry::default().named(language).unwrap().clone());
        let source = Source::new(&db, text.into(), Arc::new(move |text| frontend.translate(text)));
        let translation = db::translation(&db, source);
        assert!(translation.module.is_some(), "{:?} in\n{text}", translation.diagnostics);
        Bench {
            language: language.into(),
            text: text.into(),
            db,
            source,
            files: Files::new(File::new("random", text)),
            entry: None,
            jit: OnceCell::new(),
            optimised: OnceCell::new(),
            explorer: OnceCell::new(),
        }
    }

    pub(crate) fn subject(&self) -> Subject<'_> {
        let module = db::translation(&self.db, self.source).module.as_ref().unwrap();
        let entry = self.entry.or(module.program.default_entry()).unwrap_or(module.program.entries[0]);
        Subject { module, entry, calls: &db::program(&self.db, self.source).as_ref().unwrap().1, files: &self.files }
    }

    pub(crate) fn jit(&self) -> &Jit {
        self.jit.get_or_init(|| {
            Jit::compile(self.subject(), &Options { mode: Mode::Replay, ..Options::default() }).unwrap()
        })
    }

    /// The code of an executable: optimised, and with word code from the first step.
    pub(crate) fn compile(&self, options: Options) -> Jit {
        Jit::compile(self.subject(), &Options { eager: true, ..options }).unwrap()
    }

    pub(crate) fn verify(&self, solver: &mut Solver, seconds: f64) -> Report {
        self.verify_with(
            solver,
            Settings { engine: Engine::Vc, timeout: Duration::from_secs_f64(seconds), ..Settings::default() },
        )
    }

    pub(crate) fn verify_with(&self, solver: &mut Solver, settings: Settings) -> Report {
        schedule::verify(&self.db, self.source, self.subject(), solver, settings)
    }

    pub(crate) fn has_contract(&self, usage: ContractUse) -> bool {
        self.subject().module.program.procedures.iter().any(|procedure| procedure.contract.usage == usage)
    }

    pub(crate) fn is_precondition(&self, check: CheckId) -> bool {
        let program = &self.subject().module.program;
        let requires = &program.procedures[self.subject().entry].contract.requires;
        matches!(check.site, Site::Requires(index) if requires[index].fault.kind == Kind::Precondition)
    }

    /// Whether a run that fails this check shows that the report is wrong. It has passed all checks before it, so what
    /// is said of those does not matter. But a run does not check hints, so with those only the verdict counts.
    pub(crate) fn refutes(&self, check: CheckId, report: &Report) -> bool {
        if self.has_contract(ContractUse::Hint) {
            return !self.is_precondition(check) && report.verdict() == Verdict::Verified;
        }
        let is_open = |known: &Obligation| known.id == check && !matches!(known.status, Status::Verified);
        !self.is_precondition(check) && report.gaps.is_empty() && !report.obligations.iter().any(is_open)
    }

    /// Every outcome that `run --all` finds, as [`super::outcome`] writes them.
    pub(crate) fn explore(&self, inputs: &Values, max_states: usize) -> BTreeSet<String> {
        let jit = self.explorer.get_or_init(|| {
            Jit::compile(self.subject(), &Options { mode: Mode::Explore, ..Options::default() }).unwrap()
        });
        let mut found = BTreeSet::new();
        jit.program().explore(
            &Inputs::parse(jit.manifest(), &arguments(inputs)).unwrap(),
            max_states,
            &mut |outcome| {
                found.insert(observed(jit, outcome).outcome);
                true
            },
        );
        found
    }

    /// Random inputs, with optional ones now and then left out.
    pub(crate) fn inputs(&self, random: &mut Random) -> Values {
        let shapes = &self.jit().manifest().shapes;
        let values = self.jit().manifest().inputs.iter().filter_map(|input| {
            let any = Choices::new(Vec::new(), random.below(1 << 30) as u64).next(shapes, input.shape).unwrap();
            let value = Some(Value::Int(random.integer()))
                .filter(|value| shapes.admits(input.shape, value, false))
                .unwrap_or(any);
            (!input.optional || random.one_in(2)).then(|| (input.name.clone(), value))
        });
        values.collect()
    }

    /// Random inputs, of which the first is often just small enough for a word.
    pub(crate) fn inputs_near_overflow(&self, random: &mut Random) -> Values {
        let mut inputs = self.inputs(random);
        if let Some((_, Value::Int(first))) = inputs.first_mut().filter(|_| random.one_in(2)) {
            *first =
                ((Integer::ONE << random.pick(&[58, 60, 61, 62])) - 1 - random.below(9)) * random.pick(&[1, 1, -1]);
        }
        inputs
    }

    pub(crate) fn run(&self, inputs: &Values, seed: u64) -> Option<Observed> {
        self.run_with(inputs, Choices::new(Vec::new(), seed))
    }

    /// Interprets the program and runs it, as for a replay and optimised, and checks that all end alike. Nothing if it is too long.
    pub(crate) fn run_with(&self, inputs: &Values, choices: Choices) -> Option<Observed> {
        let expected = self.interpret(inputs, choices.clone())?;
        for (name, jit) in
            [("replayed", self.jit()), ("optimised", self.optimised.get_or_init(|| self.compile(Options::default())))]
        {
            let found = run(jit, inputs, choices.clone());
            assert_eq!(found, expected, "{name} against interpreted, on {inputs:?} in\n{}", self.text);
        }
        Some(expected)
    }

    fn interpret(&self, inputs: &Values, mut choices: Choices) -> Option<Observed> {
        let module = self.subject().module;
        let program = &module.program;
        let entry = &program.procedures[self.subject().entry];
        let given = entry.variables[..entry.parameter_count].iter().map(|parameter| {
            let input = inputs.iter().find(|input| input.0 == source_name(&parameter.name));
            interpreted(program, &parameter.ty, input.map_or(&Value::Absent, |input| &input.1))
        });
        let arguments: Vec<_> = given.collect();
        let at = |what: &str, item, site| {
            format!("{what} at {}", self.files.place(&module.origins.get(item, site)).start.line)
        };
        let choose = &mut |ty: &Type| interpreted(program, ty, &choose(&mut choices, program, ty));
        let mut world = interpreter::World { choose, steps: STEPS, output: String::new() };
        let (outcome, failed) = match interpreter::run(&module.program, self.subject().entry, &arguments, &mut world) {
            interpreter::Outcome::Finished(state) => {
                (finished(state.into_iter().map(|(n, v)| (n, Value::Opaque(v.spelled(program)))).collect()), None)
            }
            interpreter::Outcome::Failed(check, kind) => (at(kind.name(), check.item, check.site), Some(check)),
            interpreter::Outcome::Blocked(id, site) => (at("blocked", Item::Procedure(id), site), None),
            interpreter::Outcome::Exhausted => return None,
        };
        Some(Observed { outcome, failed })
    }
}
