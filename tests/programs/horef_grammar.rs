//! Well-typed OCaml with only the brackets that its grammar needs, and now and then fewer.
//!
//! A phrase is built as a tree, and written by the table of precedences in OCaml's manual. The operators that the
//! programs define obey no laws, so a phrase that is grouped differently has another value. Numbers stay small, and
//! only statements have effects, so that neither 63 bits nor the order of operands makes a difference.

use crate::support::random::Random;

// How tightly a phrase binds, from the loosest.
const SEQUENCE: u8 = 1;
const CONDITIONAL: u8 = 2;
const ASSIGNMENT: u8 = 3;
const COMMA: u8 = 4;
const OR: u8 = 5;
const AND: u8 = 6;
const RELATION: u8 = 7;
const APPEND: u8 = 8;
const CONS: u8 = 9;
const SUM: u8 = 10;
const PRODUCT: u8 = 11;
const POWER: u8 = 12;
const SIGN: u8 = 13;
const APPLICATION: u8 = 14;
const HASH: u8 = 15;
const ATOM: u8 = 16;
/// In a pattern, `|` is looser than `,`.
const BAR: u8 = 2;

/// The operators on integers that each program defines.
const DEFINED: [(u8, &str); 9] = [
    (OR, "or"),
    (AND, "&"),
    (RELATION, "=+ <+ >- |+ ||| &+ &&& $ $$ <-- =="),
    (APPEND, "@+ ^ ^^ @."),
    (SUM, "++ +- -- += -. ->>"),
    (PRODUCT, "*+ // % %> land lor lxor"),
    (POWER, "** **. *** lsl lsr asr"),
    (HASH, "#+ #= #@"),
    (ATOM, "!! !+ !== ~~ ?+ ~*"),
];
const NUMERALS: [&str; 14] =
    ["0", "1", "2", "3", "5", "7", "1_0", "2_", "007", "0x1e", "0XA", "0o17", "0b1_01", "0B11"];
const COMMENTS: [&str; 8] = [
    "(* (* *) *)",
    r#"(* "*)" *)"#,
    r#"(* '"' *)"#,
    r#"(* '\"' "\"*)" *)"#,
    r#"(* it'"' *) " *)"#,
    "(* {|*)|} {a|*)|}|a} *)",
    "(**)",
    "(*)*)",
];

/// What a phrase would take in if it were followed by more, though it can itself follow any operator.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reach {
    Closed,
    /// It ends with an `if`, or in a pattern with `as`, and takes in any operator.
    Operators,
    /// It ends with `let` or `fun`, and takes in `;` too.
    Sequences,
    /// It ends with `match` or `function`, and takes in `|` too.
    Cases,
}

#[derive(Clone)]
struct Phrase {
    text: String,
    precedence: u8,
    reach: Reach,
    /// Whether it ends with an `if` that would take an `else`.
    lacks_else: bool,
}

fn phrase(text: impl Into<String>, precedence: u8) -> Phrase {
    Phrase { text: text.into(), precedence, reach: Reach::Closed, lacks_else: false }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Sort {
    Int,
    Bool,
    List,
    Pair,
    Function,
    /// Of type `unit`, and the only sort with effects.
    Statement,
}

/// The definitions that phrases use. With `signs`, the program also has its own `-` and `+` as prefixes.
pub(crate) fn prelude(signs: bool) -> String {
    let operators = DEFINED.iter().flat_map(|(level, names)| names.split(' ').map(move |name| (*level, name)));
    let definitions = operators.zip(2..).map(|((level, name), salt)| match level {
        ATOM => format!("let ( {name} ) a = (a * a + a * {salt} + 1) mod 101\n"),
        _ => format!("let ( {name} ) a b = (a * a * 3 + a * b + b * {salt} + 1) mod 101\n"),
    });
    let signs = if signs { "let (~-) a = 7 - a let (~+) a = a + 2\n" } else { "" };
    let names = "let r = ref 0 let x = 4 let y = 9 let f a = (a * 5 + 1) mod 103 let g a b = (f a + 2 * b) mod 107\n\
                 let show n = print_int n; print_string \" \"\n";
    format!("{names}{}{signs}", definitions.collect::<String>())
}

pub(crate) struct Generator<'r> {
    random: &'r mut Random,
    /// Whether a bracket that is needed is sometimes left out. The phrase may then mean something else, or nothing.
    careless: bool,
}

impl Generator<'_> {
    /// A statement that prints numbers.
    pub(crate) fn statement(random: &mut Random, careless: bool) -> String {
        let depth = 2 + random.below(4);
        Generator { random, careless }.of(Sort::Statement, depth).text
    }

    fn bracketed_if(&mut self, needed: bool, inner: Phrase) -> Phrase {
        if !needed || (self.careless && self.random.one_in(4)) {
            return inner;
        }
        phrase(format!("({})", inner.text), ATOM)
    }

    /// A phrase that is followed by an operator, or is an argument.
    fn closed(&mut self, inner: Phrase, context: u8) -> String {
        self.bracketed_if(inner.precedence < context || inner.reach != Reach::Closed, inner).text
    }

    /// A phrase that ends with another.
    fn ending(&mut self, start: &str, last: Phrase, context: u8, precedence: u8) -> Phrase {
        let last = self.bracketed_if(last.precedence < context, last);
        Phrase { text: format!("{start}{}", last.text), precedence, ..last }
    }

    /// A phrase that starts with a keyword. It can be the last operand of any operator.
    fn open(&mut self, start: &str, last: Phrase, reach: Reach) -> Phrase {
        let whole = self.ending(start, last, if reach == Reach::Operators { CONDITIONAL } else { SEQUENCE }, SIGN);
        Phrase { reach: whole.reach.max(reach), ..whole }
    }

    fn infix(&mut self, left: Phrase, (symbol, level): (&str, u8), right: Phrase) -> Phrase {
        let to_the_right = u8::from(matches!(level, OR | AND | APPEND | CONS | POWER));
        let neither = u8::from(level == COMMA);
        let left = self.closed(left, level + to_the_right + neither);
        let gap = if self.random.one_in(30) { self.random.pick(&COMMENTS) } else { "" };
        self.ending(&format!("{left} {gap}{symbol} "), right, level + 1 - to_the_right, level)
    }

    fn binary(&mut self, [left, right]: [Sort; 2], operator: (&str, u8), depth: usize) -> Phrase {
        let (left, right) = (self.of(left, depth), self.of(right, depth));
        self.infix(left, operator, right)
    }

    fn applied(&mut self, function: &str, arguments: &[Sort], depth: usize) -> Phrase {
        let each = arguments.iter().map(|&sort| {
            let argument = self.of(sort, depth);
            self.closed(argument, HASH)
        });
        phrase(format!("{function} {}", each.collect::<Vec<_>>().join(" ")), APPLICATION)
    }

    fn of(&mut self, sort: Sort, depth: usize) -> Phrase {
        let Some(depth) = depth.checked_sub(1) else { return self.leaf(sort) };
        if self.random.one_in(3) {
            return self.control(sort, depth);
        }
        match sort {
            Sort::Int => self.integer(depth),
            Sort::Bool => self.boolean(depth),
            Sort::List => self.list(depth),
            Sort::Pair => self.binary([Sort::Int; 2], (",", COMMA), depth),
            Sort::Function => self.function(depth),
            Sort::Statement => self.command(depth),
        }
    }

    fn leaf(&mut self, sort: Sort) -> Phrase {
        let text = match sort {
            Sort::Int if self.random.one_in(2) => self.random.pick(&NUMERALS),
            Sort::Int => self.random.pick(&["x", "y", "!r"]),
            Sort::Bool => self.random.pick(&["true", "false"]),
            Sort::List => self.random.pick(&["[]", "[1]", "[x; 2;]", "[0; 1; y]"]),
            Sort::Pair => return phrase(self.random.pick(&["x, 1", "0, y"]), COMMA),
            Sort::Function => self.random.pick(&["f", "succ", "( !! )"]),
            Sort::Statement => {
                return phrase(self.random.pick(&["show x", "show !r", "incr r", "( := ) r y"]), APPLICATION);
            }
        };
        phrase(text, ATOM)
    }

    /// The forms that can have any sort.
    fn control(&mut self, sort: Sort, depth: usize) -> Phrase {
        let last = self.of(sort, depth);
        match self.random.below(9) {
            0..=2 => {
                let (test, yes) = (self.of(Sort::Bool, depth).text, self.of(sort, depth));
                let yes = self.bracketed_if(yes.precedence < CONDITIONAL || yes.lacks_else, yes).text;
                self.open(&format!("if {test} then {yes} else "), last, Reach::Operators)
            }
            3 | 4 => {
                let start = format!("let {} in ", self.bindings(depth));
                self.open(&start, last, Reach::Sequences)
            }
            5 | 6 => {
                let subject = self.random.pick(&[Sort::Int, Sort::List, Sort::List, Sort::Pair]);
                let start = format!("match {} with {}", self.of(subject, depth).text, self.cases(subject, sort, depth));
                self.open(&start, last, Reach::Cases)
            }
            7 => phrase(format!("begin {} end", last.text), ATOM),
            _ => phrase(format!("({} : {})", last.text, self.annotation(sort)), ATOM),
        }
    }

    fn annotation(&mut self, sort: Sort) -> &'static str {
        self.random.pick(match sort {
            Sort::Int => &["int", "_", "'N"],
            Sort::Bool => &["bool", "'truth'"],
            Sort::List => &["int list", "_ list"],
            Sort::Pair => &["int * int", "_ * int"],
            Sort::Function => &["int -> int", "'N -> _"],
            Sort::Statement => &["unit"],
        })
    }

    fn bindings(&mut self, depth: usize) -> String {
        let [first, second] = [(); 2].map(|()| self.of(Sort::Int, depth).text);
        match self.random.below(9) {
            0 => format!("x = {first} and y = {second}"),
            1 => format!("y, x = {}", self.of(Sort::Pair, depth).text),
            2 => format!("x, _ as p = {}", self.of(Sort::Pair, depth).text),
            3 => format!("f x : int = {first}"),
            4 => format!("f : int -> int = {}", self.of(Sort::Function, depth).text),
            5 => format!("g : int -> int -> int = fun x y -> {first}"),
            6 => format!("_ : int * int list -> int * bool = fun (x, _) -> ({first}), true"),
            7 => format!("( ++ ) x y = {first}"),
            _ => format!("x = {first}"),
        }
    }

    /// Cases, up to the `->` of a last one that matches everything.
    fn cases(&mut self, subject: Sort, result: Sort, depth: usize) -> String {
        let mut text = self.random.pick(&["", "| "]).to_owned();
        for _ in 0..self.random.below(3) {
            let (pattern, body) = (self.pattern(subject, 3, &mut vec!["x", "y"]).text, self.of(result, depth));
            let guard = if self.random.one_in(4) {
                format!(" when {}", self.of(Sort::Bool, depth).text)
            } else {
                String::new()
            };
            text += &format!("{pattern}{guard} -> {} | ", self.bracketed_if(body.reach == Reach::Cases, body).text);
        }
        text + "_ -> "
    }

    /// A pattern that binds some of the names to integers. One that ends with `as` can come before any operator, but
    /// after none, since `as` takes in all that is before it.
    fn pattern(&mut self, sort: Sort, depth: usize, names: &mut Vec<&'static str>) -> Phrase {
        let can_name = !names.is_empty();
        let mut joined = |generator: &mut Self, sorts: [Sort; 2], symbol: &str, level: u8| {
            let names = if level == BAR { &mut Vec::new() } else { &mut *names };
            let [left, right] = sorts.map(|sort| generator.pattern(sort, depth.saturating_sub(1), names));
            let left = generator.bracketed_if(left.precedence < level + u8::from(level != BAR), left);
            let right = generator.bracketed_if(right.precedence < level || right.reach != Reach::Closed, right);
            Phrase { text: format!("{} {symbol} {}", left.text, right.text), precedence: level, ..left }
        };
        match (self.random.below(if depth == 0 { 2 } else { 6 }), sort) {
            (2, _) => joined(self, [sort; 2], "|", BAR),
            (3, Sort::Int) if can_name => {
                let name = names.remove(0);
                let text = format!("{} as {name}", self.pattern(sort, depth - 1, names).text);
                Phrase { reach: Reach::Operators, ..phrase(text, ATOM) }
            }
            (3..=5, Sort::List) => joined(self, [Sort::Int, Sort::List], "::", CONS),
            (_, Sort::Pair) => joined(self, [Sort::Int; 2], ",", COMMA),
            (0, Sort::List) => phrase(format!("[{}]", self.pattern(Sort::Int, depth, names).text), ATOM),
            (_, Sort::List) => phrase(self.random.pick(&["[]", "_", "_", "[_; _;]"]), ATOM),
            (0, _) => phrase(names.pop().unwrap_or("_"), ATOM),
            _ => phrase(self.random.pick(&["_", "_", "0", "1", "+1", "-1", "- 2", "0x4", "(_ : int)"]), ATOM),
        }
    }

    fn integer(&mut self, depth: usize) -> Phrase {
        match self.random.below(16) {
            0..=6 => {
                let (level, names) = self.random.pick(&DEFINED);
                let name = self.random.pick(&names.split(' ').collect::<Vec<_>>());
                if level != ATOM {
                    return self.binary([Sort::Int; 2], (name, level), depth);
                }
                let operand = self.of(Sort::Int, depth);
                self.ending(&format!("{name} "), operand, ATOM, ATOM)
            }
            7 | 8 => {
                let symbol = self.random.pick(&["+", "-"]);
                self.binary([Sort::Int; 2], (symbol, SUM), depth)
            }
            9 => {
                let (left, symbol) = (self.of(Sort::Int, depth), self.random.pick(&["*", "/", "mod"]));
                self.infix(left, (symbol, PRODUCT), phrase("3", ATOM))
            }
            10..=12 => {
                let (sign, context) =
                    self.random.pick(&[("-", SIGN), ("-", SIGN), ("+", SIGN), ("~-", ATOM), ("~+", ATOM)]);
                let operand = self.of(Sort::Int, depth);
                let gap = if operand.text.starts_with(char::is_alphanumeric) { "" } else { " " };
                self.ending(&format!("{sign}{gap}"), operand, context, context)
            }
            13 => {
                let (sorts, symbol, level) = self.random.pick(&[
                    ([Sort::Int, Sort::Function], "|>", RELATION),
                    ([Sort::Function, Sort::Int], "@@", APPEND),
                ]);
                self.binary(sorts, (symbol, level), depth)
            }
            _ => {
                let (function, arguments) = self.random.pick::<(_, &[Sort])>(&[
                    ("f", &[Sort::Int]),
                    ("g", &[Sort::Int; 2]),
                    ("( ** )", &[Sort::Int; 2]),
                    ("snd", &[Sort::Pair]),
                    ("List.fold_left g 1", &[Sort::List]),
                ]);
                self.applied(function, arguments, depth)
            }
        }
    }

    fn boolean(&mut self, depth: usize) -> Phrase {
        let (operand, relation) = (
            self.random.pick(&[Sort::Int, Sort::Int, Sort::Bool, Sort::List, Sort::Pair]),
            self.random.pick(&["=", "<>", "<", "<=", ">", ">="]),
        );
        match self.random.below(7) {
            0 => self.binary([Sort::Bool; 2], ("||", OR), depth),
            1 => self.binary([Sort::Bool; 2], ("&&", AND), depth),
            2 => self.applied("not", &[Sort::Bool], depth),
            3 => self.binary([Sort::Int; 2], ("!=", RELATION), depth),
            _ => self.binary([operand; 2], (relation, RELATION), depth),
        }
    }

    fn list(&mut self, depth: usize) -> Phrase {
        match self.random.below(4) {
            0 => self.binary([Sort::List; 2], ("@", APPEND), depth),
            1 => {
                let [first, last] = [(); 2].map(|()| self.of(Sort::Int, depth));
                let first = self.bracketed_if(first.reach >= Reach::Sequences, first).text;
                phrase(format!("[{first}; {}]", last.text), ATOM)
            }
            _ => self.binary([Sort::Int, Sort::List], ("::", CONS), depth),
        }
    }

    fn function(&mut self, depth: usize) -> Phrase {
        let body = self.of(Sort::Int, depth);
        match self.random.below(4) {
            0 => self.applied("g", &[Sort::Int], depth),
            1 => {
                let start = format!("function {}", self.cases(Sort::Int, Sort::Int, depth));
                self.open(&start, body, Reach::Cases)
            }
            _ => {
                let start = self.random.pick(&["fun x -> ", "fun (y : int) : int -> ", "fun (_ as x) -> "]);
                self.open(start, body, Reach::Sequences)
            }
        }
    }

    fn command(&mut self, depth: usize) -> Phrase {
        let [first, last] = [(); 2].map(|()| self.of(Sort::Statement, depth));
        match self.random.below(12) {
            0..=2 => {
                let first = self.bracketed_if(first.reach >= Reach::Sequences, first).text;
                self.ending(&format!("{first}; "), last, SEQUENCE, SEQUENCE)
            }
            3 | 4 => {
                let start = format!("if {} then ", self.of(Sort::Bool, depth).text);
                Phrase { lacks_else: true, ..self.open(&start, last, Reach::Operators) }
            }
            5 => {
                let value = self.of(Sort::Int, depth);
                let value = self.infix(phrase("1", ATOM), ("$", RELATION), value);
                self.ending("r := ", value, ASSIGNMENT, ASSIGNMENT)
            }
            6 => {
                let (range, end) = (self.random.pick(&["1 to 2", "+1 downto - 0"]), self.random.pick(&["", ";"]));
                phrase(format!("for y = {range} do {}{end} done", last.text), SIGN)
            }
            7 => {
                let test = self.of(Sort::Bool, depth);
                let holds = self.infix(test, ("||", OR), phrase("true", ATOM));
                phrase(format!("assert {}", self.closed(holds, HASH)), APPLICATION)
            }
            _ => self.applied("show", &[Sort::Int], depth + 1),
        }
    }
}
