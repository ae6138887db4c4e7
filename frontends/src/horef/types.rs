//! Types with variables, and their unification. A variable carries the depth of the `let` that it
//! belongs to (Rémy's levels), so generalising never searches the environment.
//!
//! Types share their parts and so can be huge when written out. Every walk over one counts its steps.

use ivl_core::limits::MAX_TYPE_SIZE;
use rustc_hash::FxHashMap;

use super::ast::Syntax;

/// The most nodes that the types of a program may have in all. Each use of a polymorphic function copies its type.
pub(super) const MAX_NODES: usize = 8_000_000;
/// A message shows about this many characters of a type.
const MAX_SHOWN: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Ty(usize);

impl Ty {
    pub(super) const INT: Ty = Ty(0);
    pub(super) const BOOL: Ty = Ty(1);
    pub(super) const UNIT: Ty = Ty(2);
}

#[derive(Clone, Debug)]
pub(super) enum Node {
    Variable { level: usize },
    Link(Ty),
    Int,
    Bool,
    Tuple(Vec<Ty>),
    List(Ty),
    Function(Vec<Ty>, Ty),
}

impl Node {
    fn parts(&self) -> Vec<Ty> {
        match self {
            Node::Tuple(parts) => parts.clone(),
            Node::List(element) => vec![*element],
            Node::Function(parameters, result) => parameters.iter().chain([result]).copied().collect(),
            _ => Vec::new(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Conflict {
    Different,
    Circular,
    TooLarge,
    TooMany,
}

#[derive(Debug)]
pub(super) struct Types {
    nodes: Vec<Node>,
    /// What the current unification has overwritten.
    trail: Vec<(Ty, Node)>,
}

impl Types {
    pub(super) fn new() -> Self {
        Types { nodes: vec![Node::Int, Node::Bool, Node::Tuple(Vec::new())], trail: Vec::new() }
    }

    pub(super) fn add(&mut self, node: Node) -> Ty {
        self.nodes.push(node);
        Ty(self.nodes.len() - 1)
    }

    pub(super) fn variable(&mut self, level: usize) -> Ty {
        self.add(Node::Variable { level })
    }

    pub(super) fn resolve(&self, mut ty: Ty) -> Ty {
        while let Node::Link(next) = self.nodes[ty.0] {
            ty = next;
        }
        ty
    }

    /// Never a link.
    pub(super) fn node(&self, ty: Ty) -> &Node {
        &self.nodes[self.resolve(ty).0]
    }

    fn set(&mut self, ty: Ty, node: Node) {
        self.trail.push((ty, std::mem::replace(&mut self.nodes[ty.0], node)));
    }

    /// The type and everything in it, resolved and with repeats.
    fn descendants(&self, ty: Ty) -> Result<Vec<Ty>, Conflict> {
        let (mut found, mut pending) = (Vec::new(), vec![ty]);
        while let Some(next) = pending.pop() {
            if found.len() == MAX_TYPE_SIZE {
                return Err(Conflict::TooLarge);
            }
            found.push(self.resolve(next));
            pending.extend(self.node(next).parts());
        }
        Ok(found)
    }

    /// Makes two types equal, or changes nothing.
    pub(super) fn unify(&mut self, left: Ty, right: Ty) -> Result<(), Conflict> {
        let outcome = self.equate(left, right);
        let trail = std::mem::take(&mut self.trail);
        if outcome.is_err() {
            trail.into_iter().rev().for_each(|(ty, node)| self.nodes[ty.0] = node);
        }
        outcome
    }

    fn equate(&mut self, left: Ty, right: Ty) -> Result<(), Conflict> {
        let mut pending = vec![(left, right)];
        for _ in 0..=MAX_TYPE_SIZE {
            let Some((left, right)) = pending.pop() else { return Ok(()) };
            // Linking the newer variable to the older keeps chains of links short.
            let (left, right) = (self.resolve(left), self.resolve(right));
            let (older, newer) = (left.min(right), left.max(right));
            match (self.node(older), self.node(newer)) {
                _ if older == newer => {}
                (_, &Node::Variable { level }) => self.bind(newer, level, older)?,
                (&Node::Variable { level }, _) => self.bind(older, level, newer)?,
                (a, b) if std::mem::discriminant(a) == std::mem::discriminant(b) => {
                    let (a, b) = (a.parts(), b.parts());
                    if a.len() != b.len() {
                        return Err(Conflict::Different);
                    }
                    pending.extend(a.into_iter().zip(b));
                }
                _ => return Err(Conflict::Different),
            }
        }
        Err(Conflict::TooLarge)
    }

    fn bind(&mut self, variable: Ty, level: usize, ty: Ty) -> Result<(), Conflict> {
        for part in self.descendants(ty)? {
            if part == variable {
                return Err(Conflict::Circular);
            }
            if matches!(self.nodes[part.0], Node::Variable { level: own } if own > level) {
                self.set(part, Node::Variable { level });
            }
        }
        self.set(variable, Node::Link(ty));
        Ok(())
    }

    /// The variables of a type that belong to a `let` deeper than `level`, with repeats.
    pub(super) fn deeper_variables(&self, ty: Ty, level: usize) -> Result<Vec<Ty>, Conflict> {
        let mut parts = self.descendants(ty)?;
        parts.retain(|part| matches!(self.nodes[part.0], Node::Variable { level: own } if own > level));
        Ok(parts)
    }

    pub(super) fn has_function(&self, ty: Ty) -> Result<bool, Conflict> {
        Ok(self.descendants(ty)?.into_iter().any(|part| matches!(self.node(part), Node::Function(..))))
    }

    pub(super) fn substitute(&mut self, ty: Ty, replacements: &FxHashMap<Ty, Ty>) -> Result<Ty, Conflict> {
        if self.descendants(ty)?.len() + self.nodes.len() > MAX_NODES {
            return Err(Conflict::TooMany);
        }
        Ok(self.copy(ty, replacements))
    }

    fn copy(&mut self, ty: Ty, replacements: &FxHashMap<Ty, Ty>) -> Ty {
        let (ty, node) = (self.resolve(ty), self.node(ty).clone());
        let mut parts: Vec<Ty> = node.parts().into_iter().map(|part| self.copy(part, replacements)).collect();
        let copy = match node {
            Node::Tuple(_) => Node::Tuple(parts),
            Node::List(_) => Node::List(parts[0]),
            Node::Function(parameters, _) => {
                let result = parts.remove(parameters.len());
                Node::Function(parts, result)
            }
            _ => return replacements.get(&ty).copied().unwrap_or(ty),
        };
        self.add(copy)
    }

    /// The types as the syntax writes them, with the same name for the same variable throughout.
    pub(super) fn show<const N: usize>(&self, syntax: Syntax, types: [Ty; N]) -> [String; N] {
        let mut writer = Writer { types: self, syntax, variables: Vec::new(), text: String::new() };
        types.map(|ty| {
            writer.write(ty, Place::Anywhere);
            std::mem::take(&mut writer.text)
        })
    }
}

/// Where a type stands, which decides whether it needs brackets.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Place {
    Anywhere,
    Parameter,
    Component,
}

struct Writer<'t> {
    types: &'t Types,
    syntax: Syntax,
    variables: Vec<Ty>,
    text: String,
}

impl Writer<'_> {
    fn write(&mut self, ty: Ty, place: Place) {
        let (ty, node) = (self.types.resolve(ty), self.types.node(ty));
        let ocaml = self.syntax == Syntax::OCaml;
        let bracketed = match node {
            Node::Function(..) => place >= Place::Parameter,
            Node::Tuple(parts) => !parts.is_empty() && place == Place::Component,
            _ => false,
        };
        // A list's element comes first, so depth alone must also end the recursion.
        if self.text.len() > MAX_SHOWN || self.types.descendants(ty).is_err() {
            return self.text.push_str("...");
        }
        self.text.extend(bracketed.then_some('('));
        match node {
            Node::Variable { .. } | Node::Link(_) => self.variable(ty),
            Node::Int => self.text += if ocaml { "int" } else { "Int" },
            Node::Bool => self.text += "bool",
            Node::Tuple(parts) if parts.is_empty() => self.text += if ocaml { "unit" } else { "Unit" },
            Node::Tuple(parts) => self.joined(parts, " * ", Place::Component),
            Node::List(element) if !ocaml && matches!(self.types.node(*element), Node::Int | Node::Variable { .. }) => {
                self.text += "List";
            }
            Node::List(element) => {
                self.write(*element, Place::Component);
                self.text += if ocaml { " list" } else { " List" };
            }
            Node::Function(parameters, result) => {
                if let [only] = parameters[..] {
                    self.write(only, Place::Parameter);
                } else {
                    self.text.push('(');
                    self.joined(parameters, ", ", Place::Anywhere);
                    self.text.push(')');
                }
                self.text += " -> ";
                self.write(*result, Place::Anywhere);
            }
        }
        self.text.extend(bracketed.then_some(')'));
    }

    fn joined(&mut self, parts: &[Ty], separator: &str, place: Place) {
        for (index, &part) in parts.iter().enumerate() {
            if self.text.ends_with("...") {
                break;
            }
            self.text += if index == 0 { "" } else { separator };
            self.write(part, place);
        }
    }

    fn variable(&mut self, ty: Ty) {
        let index = self.variables.iter().position(|&known| known == ty).unwrap_or_else(|| {
            self.variables.push(ty);
            self.variables.len() - 1
        });
        self.text.extend(['\'', char::from(b'a' + (index % 26) as u8)]);
        self.text.extend((index >= 26).then(|| (index / 26).to_string()));
    }
}
