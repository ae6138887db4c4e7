//! Finds which top-level modules of a package refer to which, from the tokens of its source files.
//!
//! It follows paths, so it does not see a method that one module adds to another's type.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use proc_macro2::{Delimiter, TokenStream, TokenTree};

const ROOT_FILE: &str = "lib.rs";
/// The keywords that are followed by the name of a new item.
const DEFINING: [&str; 7] = ["fn", "struct", "enum", "union", "trait", "type", "static"];

#[derive(Default)]
pub(crate) struct Imports {
    pub modules: BTreeSet<String>,
    /// For each module and each item of `lib.rs`: the others that it refers to, each with a file in which it does.
    pub edges: BTreeMap<String, BTreeMap<String, String>>,
}

impl Imports {
    /// Reads the package whose `lib.rs` is in `folder`.
    pub(crate) fn read(folder: &Path) -> Imports {
        let mut reader = Reader { folder, imports: Imports::default(), aliases: BTreeMap::new(), uses: Vec::new() };
        reader.root();
        let Reader { mut imports, aliases, uses, .. } = reader;
        for Use { user, name, file } in uses {
            let mut chain = std::iter::successors(Some(&name), |&name| aliases.get(name)).take(aliases.len() + 1);
            // A name that leads to no module and no item of `lib.rs` is another crate's.
            if let Some(used) = chain.find(|&name| imports.edges.contains_key(name)).filter(|&used| *used != user) {
                imports.edges.get_mut(&user).unwrap().entry(used.clone()).or_insert(file);
            }
        }
        imports
    }

    /// The other modules that one refers to, directly or through items of `lib.rs`, each with a file in which it does.
    pub(crate) fn modules_used_by(&self, module: &str) -> BTreeMap<&str, &str> {
        let mut found = BTreeMap::new();
        let mut pending = Vec::from_iter(&self.edges[module]);
        while let Some((name, file)) = pending.pop() {
            if found.insert(&**name, &**file).is_none() && !self.modules.contains(name) {
                pending.extend(self.edges[name].keys().map(|next| (next, file)));
            }
        }
        found.retain(|&name, _| name != module && self.modules.contains(name));
        found
    }
}

/// A module or item of the root uses a name that is in scope at the root.
struct Use {
    user: String,
    name: String,
    file: String,
}

struct Reader<'f> {
    folder: &'f Path,
    imports: Imports,
    /// For each name that `lib.rs` imports, the first segment of its path.
    aliases: BTreeMap<String, String>,
    uses: Vec<Use>,
}

impl Reader<'_> {
    fn items_in(&self, file: &str) -> Vec<Vec<TokenTree>> {
        let text = std::fs::read_to_string(self.folder.join(file)).unwrap_or_else(|error| panic!("{file}: {error}"));
        items(text.parse().unwrap_or_else(|error| panic!("{file}: {error}")))
    }

    fn root(&mut self) {
        let items = self.items_in(ROOT_FILE);
        let defined: BTreeSet<String> = items.iter().filter_map(|item| defined_name(item)).collect();
        self.imports.edges.extend(defined.iter().map(|name| (name.clone(), BTreeMap::new())));
        for item in &items {
            if let Some(name) = word_after(item, "mod") {
                self.imports.modules.insert(name.clone());
                self.imports.edges.insert(name.clone(), BTreeMap::new());
                self.module(&[name], item, ROOT_FILE);
            } else if let Some(at) = keyword_position(item, "use") {
                for (path, alias) in paths(&item[at + 1..]) {
                    let path = resolved(&[], &path);
                    assert!(
                        !path.contains(&"*".into()),
                        "{ROOT_FILE}: name the items that `{}` gives",
                        path.join("::")
                    );
                    self.aliases.insert(alias.unwrap_or_else(|| path[path.len() - 1].clone()), path[0].clone());
                }
            } else {
                // An `impl` belongs to the last item of this file that its header names.
                let owner = || item.iter().rev().map(TokenTree::to_string).find(|word| defined.contains(word));
                if let Some(user) = defined_name(item).or_else(owner) {
                    self.root_item(&user, item, &items);
                }
            }
        }
    }

    /// In `lib.rs` a path needs no `crate::`. A module's name that is not followed by `::` is a variable or a field.
    fn root_item(&mut self, user: &str, tokens: &[TokenTree], items: &[Vec<TokenTree>]) {
        for (at, token) in tokens.iter().enumerate() {
            let name = match token {
                TokenTree::Group(group) => {
                    self.root_item(user, &Vec::from_iter(group.stream()), items);
                    continue;
                }
                TokenTree::Ident(name) => name.to_string(),
                _ => continue,
            };
            let is_first = match &tokens[..at] {
                [.., dot] if is(dot, ".") => false,
                [.., outer, a, b] if is(a, ":") && is(b, ":") => is(outer, "crate") || is(outer, "self"),
                _ => true,
            };
            let is_module = items.iter().any(|item| word_after(item, "mod").as_ref() == Some(&name));
            if is_first && (!is_module || is_separator(&tokens[at + 1..])) {
                self.uses.push(Use { user: user.into(), name, file: ROOT_FILE.into() });
            }
        }
    }

    /// Reads the module at `path`, which `declaration` in `file` declares.
    fn module(&mut self, path: &[String], declaration: &[TokenTree], file: &str) {
        let (items, file) = match declaration.last() {
            Some(TokenTree::Group(body)) => (items(body.stream()), file.to_owned()),
            _ => {
                let flat = path.join("/") + ".rs";
                let file = if self.folder.join(&flat).exists() { flat } else { path.join("/") + "/mod.rs" };
                (self.items_in(&file), file)
            }
        };
        for item in items {
            match word_after(&item, "mod") {
                Some(name) => self.module(&[path, &[name]].concat(), &item, &file),
                None => self.scan(path, &item, &file),
            }
        }
    }

    /// Records each path in `tokens` that starts with `crate` or `super`.
    fn scan(&mut self, module: &[String], tokens: &[TokenTree], file: &str) {
        for (at, token) in tokens.iter().enumerate() {
            if let TokenTree::Group(group) = token {
                self.scan(module, &Vec::from_iter(group.stream()), file);
            } else if (is(token, "crate") || is(token, "super")) && is_separator(&tokens[at + 1..]) {
                for name in
                    paths(&tokens[at..]).iter().filter_map(|(path, _)| resolved(module, path).into_iter().next())
                {
                    assert_ne!(name, "*", "{file}: name the items that are imported from the crate's root");
                    self.uses.push(Use { user: module[0].clone(), name, file: file.into() });
                }
            }
        }
    }
}

fn is(token: &TokenTree, text: &str) -> bool {
    !matches!(token, TokenTree::Group(_)) && token.to_string() == text
}

/// Whether the tokens start with `::`.
fn is_separator(tokens: &[TokenTree]) -> bool {
    matches!(tokens, [a, b, ..] if is(a, ":") && is(b, ":"))
}

/// Where a keyword stands outside all brackets. The `use` of `impl Trait + use<>` does not count.
fn keyword_position(item: &[TokenTree], keyword: &str) -> Option<usize> {
    item.windows(2).position(|pair| is(&pair[0], keyword) && !is(&pair[1], "<"))
}

fn word_after(item: &[TokenTree], keyword: &str) -> Option<String> {
    keyword_position(item, keyword).map(|at| item[at + 1].to_string())
}

fn defined_name(item: &[TokenTree]) -> Option<String> {
    let names = item.windows(2).enumerate().filter(|(at, pair)| {
        let is_lifetime = item[..*at].last().is_some_and(|before| is(before, "'"));
        let is_constant = is(&pair[0], "const") && item.get(at + 2).is_some_and(|after| is(after, ":"));
        !is_lifetime && (is_constant || DEFINING.iter().any(|keyword| is(&pair[0], keyword)))
    });
    names.map(|(_, pair)| pair[1].to_string()).next()
}

/// Splits a module's tokens into items, and drops those that are only for tests.
fn items(tokens: TokenStream) -> Vec<Vec<TokenTree>> {
    let tokens = Vec::from_iter(tokens);
    let is_delimited = |token: &TokenTree, by| matches!(token, TokenTree::Group(group) if group.delimiter() == by);
    let is_for_tests = |token: &TokenTree| {
        is_delimited(token, Delimiter::Bracket)
            && ["[test]", "[cfg(test)]", "[cfg(doctest)]"].contains(&&*token.to_string().replace(' ', ""))
    };
    let items = tokens.split_inclusive(|token| is(token, ";") || is_delimited(token, Delimiter::Brace));
    items.filter(|item| !item.iter().any(is_for_tests)).map(<[_]>::to_vec).collect()
}

/// The paths of the use tree that `tokens` start with, such as `a::{b, c::d as e}`, each with its new name if it has one.
fn paths(tokens: &[TokenTree]) -> Vec<(Vec<String>, Option<String>)> {
    match tokens {
        [TokenTree::Group(list), ..] => {
            Vec::from_iter(list.stream()).split(|token| is(token, ",")).flat_map(paths).collect()
        }
        [first, rest @ ..] if is_separator(rest) => {
            let tails = paths(&rest[2..]).into_iter();
            tails.map(|(tail, alias)| ([vec![first.to_string()], tail].concat(), alias)).collect()
        }
        [last, keyword, alias, ..] if is(keyword, "as") => vec![(vec![last.to_string()], Some(alias.to_string()))],
        [last, ..] => vec![(vec![last.to_string()], None)],
        [] => Vec::new(),
    }
}

/// A path that is written in `module`, as seen from the crate's root.
fn resolved(module: &[String], path: &[String]) -> Vec<String> {
    let mut absolute = module.to_vec();
    for segment in path {
        match &**segment {
            "crate" => absolute.clear(),
            "super" => _ = absolute.pop(),
            "self" => {}
            _ => absolute.push(segment.clone()),
        }
    }
    absolute
}
