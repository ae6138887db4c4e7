//! What a name in the source text stands for, worked out from the IVL and its origins alone, so that
//! every language has hover and go-to-definition.
//!
//! Origins say which item the text around an offset belongs to, and the item's declarations say what
//! names it has. A name is taken to be defined where its item first mentions it.

use std::cmp::Reverse;

use ivl_core::db::Translation;
use ivl_core::ir::extensions::*;
use ivl_core::ir::*;
use ivl_core::source::{Origin, Span};
use ivl_core::text::type_name;
use rustc_hash::FxHashMap;

/// Telling a mention from a comment costs a translation, so only this many are looked at.
const MAX_MENTIONS: usize = 32;

/// A name in a source text, as the editor shows it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Symbol {
    /// Where it is written.
    pub span: Span,
    /// One line, such as `x: int`.
    pub description: String,
    /// Where it is declared, or first given a value.
    pub definition: Option<Span>,
}

impl Symbol {
    /// A name that is written at `span`, with no definition.
    pub fn new(span: Span, description: impl Into<String>) -> Self {
        Symbol { span, description: description.into(), definition: None }
    }

    /// The same name, with its definition at `definition`.
    #[must_use]
    pub fn defined_at(self, definition: Span) -> Self {
        Symbol { definition: Some(definition), ..self }
    }
}

/// A name that the program declares.
struct Declared<'m> {
    name: &'m str,
    description: String,
    /// The item whose text defines it, if only that one's counts.
    owner: Option<Item>,
    /// No definition lies before this offset.
    from: usize,
}

pub(crate) fn derive(
    translate: &dyn Fn(&str) -> Translation,
    text: &str,
    module: &Module,
    offset: usize,
) -> Option<Symbol> {
    let layout = Layout::new(module);
    let locals = layout.owners(offset).into_iter().flat_map(|item| layout.locals(item, offset));
    let (locals, items): (Vec<_>, Vec<_>) = (locals.collect(), layout.items());
    let mentioned = locals.iter().chain(&items).enumerate().filter_map(|(index, declared)| {
        let span = mention_at(text, declared.name, offset)?;
        // A variable hides an item of its name, except where that is applied.
        let fits = (index >= locals.len()) == text[span.end..].starts_with('(');
        Some(((Reverse(span.end - span.start), !fits), span, declared))
    });
    let (_, span, declared) = mentioned.min_by_key(|(rank, ..)| *rank)?;

    // A program holds no comments, so a mention is in one exactly if misspelling it changes nothing.
    let is_code = |span: &Span| {
        let misspelt = format!("{}z{}", &text[..span.end], &text[span.end..]);
        translate(&misspelt).module.is_none_or(|other| other.program != module.program)
    };
    let (from, name) = (text.floor_char_boundary(declared.from), stem(declared.name));
    let mentions = text[from..].match_indices(name).filter_map(|(at, _)| mention_at(text, declared.name, from + at));
    let own = mentions.filter(|span| declared.owner.is_none_or(|owner| layout.owners(span.start)[0] == owner));
    is_code(&span).then(|| Symbol {
        span,
        description: declared.description.clone(),
        definition: own.take(MAX_MENTIONS).find(is_code),
    })
}

/// The name without a sigil, which a language may spell in several ways.
fn stem(name: &str) -> &str {
    Some(name.trim_start_matches(|character| !is_word(character))).filter(|stem| !stem.is_empty()).unwrap_or(name)
}

pub(crate) fn is_word(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '\'')
}

/// The mention of the name, as a whole word, that has the offset in it or at its end.
fn mention_at(text: &str, name: &str, offset: usize) -> Option<Span> {
    let (stem, has_sigil) = (stem(name), stem(name) != name);
    // The cursor may be on the sigil, which is one character.
    let starts = offset.saturating_sub(stem.len())..=offset + if has_sigil { char::MAX.len_utf8() } else { 0 };
    starts.filter(|&start| text.get(start..).is_some_and(|rest| rest.starts_with(stem))).find_map(|start| {
        let (before, end) = (text[..start].chars().next_back(), start + stem.len());
        let sigil = before.filter(|&before| before == '$' || name.starts_with(before) || before > '\u{ffff}');
        let whole = !before.is_some_and(is_word) && !text[end..].starts_with(is_word) && sigil.is_some() == has_sigil;
        let start = start - sigil.map_or(0, char::len_utf8);
        (whole && start <= offset).then_some(Span { start, end })
    })
}

/// The sites that lie in the text, in the order in which they start.
struct Layout<'m> {
    program: &'m Program,
    origins: &'m Origins,
    sites: Vec<(Span, Item)>,
}

impl<'m> Layout<'m> {
    fn new(module: &'m Module) -> Self {
        // What a front end makes up for an item, such as checks of a function's body, has the same header.
        let mut firsts: FxHashMap<&Origin, Item> = FxHashMap::default();
        for (item, _, origin) in module.origins.all().filter(|(_, site, _)| *site == Site::Header) {
            firsts.entry(origin).and_modify(|first| *first = item.min(*first)).or_insert(item);
        }
        let is_function = |item: &Item| matches!(item, Item::Function(_));
        let in_text = |(item, _, origin): (Item, Site, &Origin)| {
            let Origin::Text(span) = origin else { return None };
            let header = module.origins.get(item, Site::Header);
            let first = firsts.get(&header).copied().filter(|_| header != Span::default().into());
            Some((*span, first.filter(is_function).unwrap_or(item)))
        };
        let mut sites: Vec<_> = module.origins.all().filter_map(in_text).collect();
        sites.sort_by_key(|&(span, item)| (span.start, Reverse(span.end), Reverse(item)));
        sites.dedup();
        if sites.is_empty() {
            sites.extend(module.program.entries.iter().map(|&id| (Span::default(), Item::Procedure(id))));
        }
        Layout { program: &module.program, origins: &module.origins, sites }
    }

    /// The items that the text at an offset may belong to, the likeliest first. There is at least one.
    fn owners(&self, offset: usize) -> Vec<Item> {
        let (before, after) = self.sites.split_at(self.sites.partition_point(|(span, _)| span.start <= offset));
        let mut owners: Vec<Item> = before.iter().rev().take(4).chain(after.first()).map(|&(_, item)| item).collect();
        owners.dedup();
        owners
    }

    fn span(&self, item: Item, site: Site) -> Span {
        if let Origin::Text(span) = self.origins.get(item, site) { span } else { Span::default() }
    }

    fn typed(&self, name: &str, ty: &Type) -> String {
        format!("{}: {}", source_name(name), type_name(self.program, ty))
    }

    fn list(&self, variables: &[Declaration]) -> String {
        let shown = variables.iter().filter(|variable| !variable.temporary);
        shown.map(|variable| self.typed(&variable.name, &variable.ty)).collect::<Vec<_>>().join(", ")
    }

    /// The names that mean something at an offset within an item, innermost first.
    fn locals(&self, item: Item, offset: usize) -> Vec<Declared<'m>> {
        let (variables, blocks, mut formulas): (&[_], &[_], Vec<_>) = match item {
            Item::Procedure(id) => {
                let procedure = &self.program.procedures[id];
                let formulas = procedure.conditions().map(|(site, formula)| (self.span(item, site), formula));
                let around = formulas.filter(|(span, _)| (span.start..=span.end).contains(&offset));
                (&procedure.variables, &procedure.blocks, around.collect())
            }
            Item::Function(id) => {
                let function = &self.program.functions[id];
                (&function.parameters, &[], vec![(self.span(item, Site::Header), &function.body)])
            }
            Item::Datatype(_) | Item::Global(_) => return Vec::new(),
        };
        // The checks that are made up for parts of a formula repeat its quantifiers, but lack their text.
        formulas.sort_by_key(|(span, _)| span.start);
        let local = |name: &'m str, description, from| Declared {
            name: source_name(name),
            description,
            owner: Some(item),
            from,
        };
        let bound = formulas.into_iter().flat_map(|(span, formula)| {
            formula.descendants().filter_map(move |part| match part {
                Expr::Quantified(bound) => Some(local(&bound.name, self.typed(&bound.name, &bound.ty), span.start)),
                _ => None,
            })
        });
        let variables = variables.iter().filter(|variable| !variable.temporary);
        let labels = blocks.iter().enumerate().map(|(index, block)| {
            let start = self.span(item, Site::Label(BlockId::new(index))).start;
            local(&block.label, format!("label {}", source_name(&block.label)), start)
        });
        let variables = variables.map(|variable| local(&variable.name, self.typed(&variable.name, &variable.ty), 0));
        bound.chain(variables).chain(labels).collect()
    }

    /// The names that mean something everywhere.
    fn items(&self) -> Vec<Declared<'m>> {
        let (program, mut found) = (self.program, Vec::new());
        let mut add = |item: Item, name: &'m str, description: String| {
            let from = self.span(item, Site::Header).start;
            found.push(Declared { name: source_name(name), description, owner: None, from });
        };
        for (index, Global { declaration, .. }) in program.globals.iter().enumerate() {
            if !declaration.temporary {
                let typed = self.typed(&declaration.name, &declaration.ty);
                add(Item::Global(GlobalId::new(index)), &declaration.name, format!("global {typed}"));
            }
        }
        // A name that ends in `#` was made up for something that the language has built in.
        for (index, function) in program.functions.iter().enumerate().filter(|(_, f)| !f.name.ends_with('#')) {
            let (name, result) = (source_name(&function.name), type_name(program, &function.result));
            let description = format!("function {name}({}): {result}", self.list(&function.parameters));
            add(Item::Function(FunctionId::new(index)), name, description);
        }
        for (id, procedure) in program.procedure_ids().zip(&program.procedures).filter(|(_, p)| !p.helper) {
            let (parameters, rest) = procedure.variables.split_at(procedure.parameter_count);
            let (name, results) = (source_name(&procedure.name), self.list(&rest[..procedure.result_count]));
            let results = if results.is_empty() { results } else { format!(" returns ({results})") };
            add(Item::Procedure(id), name, format!("procedure {name}({}){results}", self.list(parameters)));
        }
        for (index, datatype) in program.datatypes.iter().enumerate() {
            let (item, name) = (Item::Datatype(DatatypeId::new(index)), source_name(&datatype.name));
            add(item, name, format!("datatype {name}"));
            for Constructor { name: constructor, fields, .. } in &datatype.constructors {
                let typed: Vec<String> = fields.iter().map(|field| self.typed(&field.name, &field.ty)).collect();
                let parameters = if typed.is_empty() { String::new() } else { format!("({})", typed.join(", ")) };
                add(item, constructor, format!("{}{parameters}: {name}", source_name(constructor)));
                fields.iter().zip(typed).for_each(|(field, typed)| add(item, &field.name, format!("field {typed}")));
            }
        }
        found
    }
}
