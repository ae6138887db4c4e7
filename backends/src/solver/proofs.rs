//! Stores what rests on many answers, such as the proof of a procedure, so that it costs a single look-up.
//!
//! The answers are stored too, but which queries get asked depends on which time out. So they alone
//! would not keep a later run from starting a solver.

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value as Json, json};

use super::cache::{Cache, Digest};
use super::{Provenance, Solver, SolverKind};

/// What is kept of a procedure all of whose goals hold.
pub(crate) struct StoredProof<Notes> {
    /// Who proved each goal.
    pub goals: Vec<Provenance>,
    /// Whatever else the engine has found out.
    pub notes: Notes,
}

impl Solver {
    pub fn has_cache(&self) -> bool {
        self.cache.is_some()
    }

    /// `subject` is a digest of all that a result is made from. The code that makes it is in the key too.
    fn result_key(&self, cache: &Cache, subject: Digest) -> Digest {
        Digest::of(("result", cache.build, subject, self.kinds().collect::<Vec<_>>()))
    }

    fn identities(&self, cache: &Cache) -> Vec<(SolverKind, String)> {
        self.members.iter().filter_map(|member| Some((member.kind(), member.identity(cache)?.to_string()))).collect()
    }

    /// A result that rests only on the solvers that are here now, and whether an earlier run stored it.
    pub fn recall_result(&self, subject: Digest) -> Option<(Json, bool)> {
        let cache = self.cache.as_deref()?;
        let entry = cache.get(self.result_key(cache, subject))?;
        let ((solvers, result), present): ((Vec<String>, Json), _) =
            (serde_json::from_str(&entry.text).ok()?, self.identities(cache));
        let is_present = |solver: &String| present.iter().any(|(_, identity)| identity == solver);
        solvers.iter().all(is_present).then_some((result, entry.is_old))
    }

    /// Nothing is stored if one of the solvers that were `heard` does not say which it is.
    pub fn store_result(&self, subject: Digest, heard: &[SolverKind], result: Json) {
        let Some(cache) = self.cache.as_deref() else { return };
        let (known, identities): (Vec<_>, Vec<_>) = self.identities(cache).into_iter().unzip();
        if heard.iter().all(|solver| known.contains(solver)) {
            cache.put(self.result_key(cache, subject), &json!([identities, result]).to_string());
        }
    }

    pub(crate) fn recall_proof<Notes: DeserializeOwned>(&self, subject: Digest) -> Option<StoredProof<Notes>> {
        let (result, cached) = self.recall_result(subject)?;
        let (goals, notes): (String, _) = serde_json::from_value(result).ok()?;
        let goal =
            |digit: char| Some(Provenance { solver: *SolverKind::ALL.get(digit.to_digit(10)? as usize)?, cached });
        let goals = goals.chars().map(goal).collect::<Option<_>>()?;
        self.count(cached);
        Some(StoredProof { goals, notes })
    }

    pub(crate) fn store_proof(&self, subject: Digest, proof: &StoredProof<impl Serialize>) {
        let provers: Vec<SolverKind> = proof.goals.iter().map(|goal| goal.solver).collect();
        let digits: String = provers.iter().map(|&solver| char::from(b'0' + solver as u8)).collect();
        self.store_result(subject, &provers, json!([digits, proof.notes]));
    }
}
