//! Puts Horn clauses to Z3's Spacer. Its models are only suggestions, which are proved again before they count.

use super::cache::{Cache, Digest};
use super::member::Member;
use super::process::Silence;
use super::smt::Smt;
use super::{Allowance, Cancel, Solver, SolverKind};

const MAX_MEGABYTES: usize = 300;

pub(crate) enum HornAnswer {
    /// The definitions of the predicates, as Z3 prints them.
    Solved(String),
    /// The clauses have no solution.
    Refuted,
    Unknown,
}

impl Solver {
    /// Looks for a solution of the Horn clauses that `script` asserts.
    pub(crate) fn solve_horn(&mut self, script: &str, allowance: Allowance) -> HornAnswer {
        let cache = self.cache.as_deref();
        let Some(Member::Smt(z3)) = self.members.iter_mut().find(|member| member.kind() == SolverKind::Z3) else {
            return HornAnswer::Unknown;
        };
        let key = |z3: &Smt| cache.and_then(|cache| Some((cache, Digest::of(("horn", z3.identity(cache)?, script)))));
        let entry = key(z3).and_then(|(cache, key)| cache.get(key));
        let stored = entry.and_then(|entry| Some((serde_json::from_str(&entry.text).ok()?, entry.is_old)));
        let decided = stored.or_else(|| {
            let solution = z3.solve_horn(script, allowance, &self.cancel, cache).ok()?;
            key(z3).inspect(|(cache, key)| cache.put(*key, &serde_json::json!(solution).to_string()));
            Some((solution, false))
        });
        self.count(decided.as_ref().is_some_and(|(_, is_old)| *is_old));
        decided.map_or(HornAnswer::Unknown, |(solution, _)| solution.map_or(HornAnswer::Refuted, HornAnswer::Solved))
    }
}

impl Smt {
    /// The solution, if there is one. Each problem gets a new process, since Spacer's options are global and it
    /// keeps what it learns.
    fn solve_horn(
        &mut self,
        script: &str,
        allowance: Allowance,
        cancel: &Cancel,
        cache: Option<&Cache>,
    ) -> Result<Option<String>, Silence> {
        let settings = format!("(set-option :memory_max_size {MAX_MEGABYTES})\n");
        let (mut process, budget) = (self.start(&settings, allowance.deadline, cancel, cache)?, allowance.budget());
        let reply = process.ask(format!("{script}(check-sat)\n"), budget, cancel)?;
        let model = match &*reply {
            "sat" => process.ask("(get-model)\n".into(), budget, cancel)?,
            "unsat" => return Ok(None),
            _ => return Err(Silence::Broken(reply)),
        };
        if model.contains("(error") { Err(Silence::Broken(model)) } else { Ok(Some(model)) }
    }
}
