//! Random well-typed higher-order programs, in either syntax. Each comes with a twin for OCaml itself
//! that names its operands, since OCaml does not evaluate them from left to right.

use crate::support::random::Random;

#[derive(Clone, Debug, PartialEq)]
enum Type {
    Int,
    Bool,
    Unit,
    Pair(Box<Type>, Box<Type>),
    List(Box<Type>),
    Function(Vec<Type>, Box<Type>),
}

use Type::{Bool, Int, Unit};

fn list(element: &Type) -> Type {
    Type::List(element.clone().into())
}

fn pair(first: &Type, second: &Type) -> Type {
    Type::Pair(first.clone().into(), second.clone().into())
}

fn function(parameters: &[&Type], result: &Type) -> Type {
    Type::Function(parameters.iter().map(|&ty| ty.clone()).collect(), result.clone().into())
}

impl Type {
    fn is_first_order(&self) -> bool {
        match self {
            Type::Pair(first, second) => first.is_first_order() && second.is_first_order(),
            Type::List(element) => element.is_first_order(),
            other => !matches!(other, Type::Function(..)),
        }
    }

    fn in_bmc2(&self) -> String {
        match self {
            Int | Bool => "Int".into(),
            Unit => "Unit".into(),
            Type::List(_) => "List".into(),
            Type::Pair(first, second) => format!("({} * {})", first.in_bmc2(), second.in_bmc2()),
            Type::Function(parameters, result) => {
                format!(
                    "(({}) -> {})",
                    parameters.iter().map(Type::in_bmc2).collect::<Vec<_>>().join(", "),
                    result.in_bmc2()
                )
            }
        }
    }
}

#[derive(Clone)]
struct Code {
    own: String,
    twin: String,
}

fn same(text: impl Into<String>) -> Code {
    let own = text.into();
    Code { twin: own.clone(), own }
}

/// Puts the parts where a template has `%0`, `%1` and so on.
fn fill<'p>(template: &str, parts: impl Fn(usize) -> &'p str) -> String {
    let mut pieces = template.split('%');
    let first = pieces.next().unwrap().to_owned();
    pieces.fold(first, |text, piece| text + parts(piece[..1].parse().unwrap()) + &piece[1..])
}

const POLYMORPHIC: &str = "let compose f g x = f (g x)
let twice f = compose f f
let pick c x y = if c then x else y
let swap (x, y) = (y, x)
let rec fold f total = function [] -> total | x :: rest -> let next = f total x in fold f next rest
let none = []
";

/// A program whose `main` takes the integers `a` and `b` and returns one. Its reference `log` is
/// changed here and there in a way that shows the order.
pub(crate) struct Program {
    pub is_ocaml: bool,
    items: Code,
    body: Code,
}

impl Program {
    pub(crate) fn generate(random: &mut Random, is_ocaml: bool) -> Program {
        let mut generator = Generator { random, is_ocaml, scope: Vec::new(), references: Vec::new(), names: 0 };
        let items = generator.items();
        generator.scope.extend([("a".into(), Int), ("b".into(), Int)]);
        let parts = [generator.term(&Unit, 3), generator.term(&Int, 4)];
        let body = generator.lazy(["let u = %0 in %1"; 2], &parts);
        Program { is_ocaml, items, body }
    }

    pub(crate) fn text(&self) -> String {
        self.with_body(&self.body.own)
    }

    /// The program for one input only. On any other, `main` returns `otherwise`. Lines stay as they are.
    pub(crate) fn pinned(&self, [a, b]: [i32; 2], otherwise: &str) -> String {
        self.with_body(&format!("if (a = ({a})) && (b = ({b})) then {} else ({otherwise})", self.body.own))
    }

    fn with_body(&self, body: &str) -> String {
        let header = if self.is_ocaml { "let main (a : int) (b : int) : int =" } else { "Main (a:Int, b:Int) :Int:" };
        format!("{}{header}\n{body}\n", self.items.own)
    }

    pub(crate) fn twin(&self) -> String {
        format!("{}let main a b = {}\n", self.items.twin, self.body.twin)
    }
}

struct Generator<'r> {
    random: &'r mut Random,
    is_ocaml: bool,
    scope: Vec<(String, Type)>,
    references: Vec<(String, Type)>,
    names: usize,
}

impl Generator<'_> {
    fn name(&mut self) -> String {
        self.names += 1;
        format!("v{}", self.names)
    }

    /// The templates are for OCaml's syntax and for BMC-2's. The twin is made from the first.
    fn lazy(&self, templates: [&str; 2], parts: &[Code]) -> Code {
        let own = fill(templates[usize::from(!self.is_ocaml)], |index| &parts[index].own);
        Code { own: format!("({own})"), twin: format!("({})", fill(templates[0], |index| &parts[index].twin)) }
    }

    /// Like `lazy`, for a form that evaluates all its parts before it does anything else.
    fn strict(&mut self, templates: [&str; 2], types: &[&Type], depth: usize) -> Code {
        let parts: Vec<Code> = types.iter().map(|ty| self.term(ty, depth)).collect();
        let names: Vec<String> = parts.iter().map(|_| self.name()).collect();
        let named: String =
            names.iter().zip(&parts).map(|(name, part)| format!("let {name} = {} in ", part.twin)).collect();
        Code { twin: format!("({named}{})", fill(templates[0], |index| &names[index])), ..self.lazy(templates, &parts) }
    }

    fn within(&mut self, variables: &[(&str, &Type)], ty: &Type, depth: usize) -> Code {
        self.scope.extend(variables.iter().map(|&(name, ty)| (name.into(), ty.clone())));
        let code = self.term(ty, depth);
        self.scope.truncate(self.scope.len() - variables.len());
        code
    }

    fn any_type(&mut self, depth: usize) -> Type {
        match self.random.below(if depth == 0 { 3 } else { 9 }) {
            0 | 1 => Int,
            2 => self.random.pick(&[Bool, Unit]),
            3 => pair(&self.any_type(depth - 1), &self.any_type(depth - 1)),
            4 => list(&self.any_type(depth - 1)),
            5 => function(&[&self.any_type(depth - 1), &self.any_type(0)], &self.any_type(depth - 1)),
            6 => function(&[&Int], &Int),
            _ => function(&[&self.any_type(depth - 1)], &self.any_type(depth - 1)),
        }
    }

    fn items(&mut self) -> Code {
        let mut items =
            if self.is_ocaml { same(POLYMORPHIC) } else { Code { own: "Store:\n".into(), twin: String::new() } };
        for (name, ty) in [("log", Int), ("hook", function(&[&Int], &Int)), ("cell", self.any_type(2))] {
            // No other reference is in scope here: in BMC-2's syntax, this must be a value.
            let others = std::mem::take(&mut self.references);
            let value = self.literal(&ty, 0);
            self.references = others;
            items.own += &match self.is_ocaml {
                true => format!("let {name} = ref {}\n", value.own),
                false => format!("{name}:{} := {};\n", ty.in_bmc2(), value.own),
            };
            items.twin += &format!("let {name} = ref {}\n", value.twin);
            self.references.push((name.into(), ty));
        }
        items.own += if self.is_ocaml { "" } else { "Methods:\n" };
        for _ in 0..3 {
            let (name, parameter, given, result) = (self.name(), self.name(), self.any_type(2), self.any_type(1));
            let is_function = !self.is_ocaml || !self.random.one_in(4);
            let body =
                if is_function { self.within(&[(&parameter, &given)], &result, 3) } else { self.term(&result, 2) };
            let header = if is_function { format!("let {name} {parameter}") } else { format!("let {name}") };
            items.own += &match self.is_ocaml {
                true => format!("{header} = {}\n", body.own),
                false => format!("{name} ({parameter}:{}) :{} = {};\n", given.in_bmc2(), result.in_bmc2(), body.own),
            };
            items.twin += &format!("{header} = {}\n", body.twin);
            self.scope.push((name, if is_function { function(&[&given], &result) } else { result }));
        }
        items
    }

    fn term(&mut self, ty: &Type, depth: usize) -> Code {
        let Some(depth) = depth.checked_sub(1) else { return self.leaf(ty) };
        let (other, [x, y, z]) = (self.any_type(2), [(); 3].map(|()| self.name()));
        match self.random.below(if self.is_ocaml { 22 } else { 16 }) {
            0 => {
                let parts = [self.term(&Bool, depth), self.term(ty, depth), self.term(ty, depth)];
                self.lazy(["if %0 then %1 else %2"; 2], &parts)
            }
            1 | 2 => {
                let parts = [self.term(&other, depth), self.within(&[(&x, &other)], ty, depth)];
                self.lazy(
                    [&format!("let {x} = %0 in %1"), &format!("let ({x}:{}) = %0 in %1", other.in_bmc2())],
                    &parts,
                )
            }
            3 => {
                let parts = [self.term(&Unit, depth), self.term(ty, depth)];
                self.lazy(["%0; %1"; 2], &parts)
            }
            4 | 5 => self.call(ty, depth),
            6 => self.application(&[other], ty, None, depth),
            7 => self.application(&[Int, other], ty, None, depth),
            8 => self.strict(["fst %0"; 2], &[&pair(ty, &other)], depth),
            9 => {
                // A function that calls itself up to three times, and captures whatever it likes.
                let parts = [
                    self.within(&[(&y, &Int)], ty, depth),
                    self.within(&[(&y, &Int), (&z, ty)], ty, depth),
                    self.term(&Int, 0),
                ];
                let body = format!("if ({y} <= 0) || ({y} > 3) then %0 else let {z} = {x} ({y} - 1) in %1 in {x} (%2)");
                self.lazy(
                    [&format!("let rec {x} {y} = {body}"), &format!("let rec {x} = fun ({y}:Int) -> {body}")],
                    &parts,
                )
            }
            10..16 => self.operation(ty, depth),
            16 => {
                let (subject, empty) = (self.term(&list(&other), depth), self.term(ty, depth));
                let variables = [(&*x, &other), (&*y, &list(&other))];
                let (guard, filled) = (self.within(&variables, &Bool, 1), self.within(&variables, ty, depth));
                let cases = self.random.pick(&[
                    "[] -> %1 | X :: Y -> %3",
                    "X :: Y when %2 -> %3 | _ -> %1",
                    "_ :: X :: Y | X :: ([] as Y) -> %3 | [] -> %1",
                    "[] | [_; _] -> %1 | X :: Y when %2 -> %3",
                ]);
                let template = format!("\nmatch %0 with {}", cases.replace('X', &x).replace('Y', &y));
                self.lazy([&template; 2], &[subject, empty, guard, filled])
            }
            17 => self.strict(
                ["compose %0 %1 %2"; 2],
                &[&function(&[&other], ty), &function(&[&Int], &other), &Int],
                depth,
            ),
            18 => self.strict(["twice %0 %1"; 2], &[&function(&[ty], ty), ty], depth),
            19 => {
                let template = self.random.pick(&["fold %0 %1 %2", "List.fold_left %0 %1 %2"]);
                self.strict([template; 2], &[&function(&[ty, &other], ty), ty, &list(&other)], depth)
            }
            20 => {
                // A local polymorphic function that captures a variable, at two types.
                let template = format!("let {x} = %0 in let {y} p q = pick {x} p q in snd (swap ({y} %1 %2, {y} 1 2))");
                self.strict([&template; 2], &[&Bool, ty, ty], depth)
            }
            _ => {
                let cases = format!("(0 | 1), true -> %2 | {x}, _ when {x} < 0 -> %3 | _ -> %2");
                let parts = [&Int, &Bool, ty, ty].map(|ty| self.term(ty, depth));
                self.lazy([&format!("let {y} = %0 in match {y}, %1 with {cases}"); 2], &parts)
            }
        }
    }

    /// Applies a function that is in scope, if one gives the right type.
    fn call(&mut self, ty: &Type, depth: usize) -> Code {
        let read = self.references.iter().map(|(name, ty)| (format!("(!{name})"), ty.clone()));
        let fitting = self.scope.iter().cloned().chain(read).filter_map(|(name, known)| match known {
            Type::Function(parameters, result) if *result == *ty => Some((name, parameters)),
            _ => None,
        });
        let fitting: Vec<_> = fitting.collect();
        if fitting.is_empty() {
            return self.operation(ty, depth);
        }
        let (name, parameters) = self.random.pick(&fitting);
        self.application(&parameters, ty, Some(name), depth)
    }

    fn application(&mut self, parameters: &[Type], ty: &Type, callee: Option<String>, depth: usize) -> Code {
        let callee =
            callee.map_or_else(|| self.term(&Type::Function(parameters.into(), ty.clone().into()), depth), same);
        let name = self.name();
        let templates = match parameters.len() {
            1 => ["F %0", "F (%0)"],
            _ if self.random.one_in(3) => ["(F %0) %1", "F (%0, %1)"],
            _ => ["F %0 %1", "F (%0, %1)"],
        };
        let templates = templates.map(|template| template.replace('F', &name));
        let applied = self.strict([&templates[0], &templates[1]], &parameters.iter().collect::<Vec<_>>(), depth);
        let twin = format!("(let {name} = {} in {})", callee.twin, applied.twin);
        Code { own: applied.own.replacen(&name, &callee.own, 1), twin }
    }

    fn operation(&mut self, ty: &Type, depth: usize) -> Code {
        let (other, is_ocaml) = (self.any_type(1), self.is_ocaml);
        match (ty, self.random.below(8)) {
            (Int, 0) => self.strict(["%0 + %1"; 2], &[&Int, &Int], depth),
            (Int, 2) => self.strict(["%0 - %1"; 2], &[&Int, &Int], depth),
            (Int, 3) => self.strict(["%0 * -2"; 2], &[&Int], depth),
            (Int, 1 | 4) if is_ocaml => {
                let template =
                    self.random.pick(&["\n%0 / %1", "\n%0 mod %1", "%0 / -2", "%0 mod 3", "min %0 (abs %1)"]);
                self.strict([template; 2], &[&Int; 2][..template.matches('%').count()], depth)
            }
            (Int, 5) if is_ocaml && other.is_first_order() => self.strict(["compare %0 %1"; 2], &[&other; 2], depth),
            (Int, 6) if is_ocaml => self.strict(["List.length %0"; 2], &[&list(&other)], depth),
            (Int, _) => self.application(&[Int], &Int, Some("(!hook)".into()), depth),
            (Bool, 0 | 1) => {
                let template = self.random.pick(&["%0 && %1", "%0 || %1"]);
                if !is_ocaml {
                    return self.strict([template; 2], &[&Bool; 2], depth);
                }
                let parts = [self.term(&Bool, depth), self.term(&Bool, depth)];
                self.lazy([template; 2], &parts)
            }
            (Bool, 2) => self.strict(["match %0 with [] -> true | _ -> false", "is_empty %0"], &[&list(&other)], depth),
            (Bool, choice) => {
                let compared = if choice == 3 && is_ocaml && other.is_first_order() { &other } else { &Int };
                let template = self.random.pick(&["%0 = %1", "%0 <> %1", "%0 < %1", "%0 <= %1", "%0 > %1", "%0 >= %1"]);
                self.strict([template; 2], &[compared; 2], depth)
            }
            (Unit, 0) => self.strict(["\nassert %0"; 2], &[&Bool], depth),
            (Unit, 1..4) => self.strict(["let n = %0 in log := n - 2 * (!log)"; 2], &[&Int], depth),
            (Unit, 4) if is_ocaml => {
                let counter = self.name();
                let body = self.within(&[(&counter, &Int)], &Unit, depth);
                self.lazy([&format!("for {counter} = 1 downto 0 do %0 done"); 2], &[body])
            }
            (Unit, _) => {
                let (name, ty) = self.random.pick(&self.references);
                self.strict([&format!("{name} := %0"); 2], &[&ty], depth)
            }
            (Type::List(element), 0..3) => self.strict(["%0 :: %1"; 2], &[element, ty], depth),
            (Type::List(_), 3) => self.strict(["\nList.tl %0", "\ntl %0"], &[ty], depth),
            (Type::List(_), 4) if is_ocaml => self.strict(["List.rev %0 @ %1 @ none"; 2], &[ty, ty], depth),
            (Type::List(element), 5) if is_ocaml => {
                self.strict(["List.map %0 %1"; 2], &[&function(&[&other], element), &list(&other)], depth)
            }
            (_, 7) => self.strict(["\nList.hd %0", "\nhd %0"], &[&list(ty)], depth),
            _ => self.literal(ty, depth),
        }
    }

    fn leaf(&mut self, ty: &Type) -> Code {
        let read = self.references.iter().map(|(name, ty)| (format!("(!{name})"), ty.clone()));
        let known: Vec<_> = self.scope.iter().cloned().chain(read).filter(|(_, known)| known == ty).collect();
        if known.is_empty() || self.random.one_in(5) { self.literal(ty, 0) } else { same(self.random.pick(&known).0) }
    }

    fn literal(&mut self, ty: &Type, depth: usize) -> Code {
        match ty {
            Int => same(format!("({})", self.random.small())),
            Bool if self.random.one_in(4) => self.lazy(["false", "0"], &[]),
            Bool => self.lazy(["true", "7"], &[]),
            Unit => self.lazy(["()", "skip"], &[]),
            Type::Pair(first, second) => self.strict(["%0, %1", "Pair(%0, %1)"], &[first, second], depth),
            Type::List(_) if self.random.one_in(4) => same("[]"),
            Type::List(element) => self.strict(["[%0; %1]", "%0 :: %1 :: []"], &[element, element], depth),
            Type::Function(parameters, result) => {
                let names: Vec<String> = parameters.iter().map(|_| self.name()).collect();
                let variables: Vec<_> = names.iter().map(String::as_str).zip(parameters).collect();
                let body = self.within(&variables, result, depth);
                let typed: Vec<_> = variables.iter().map(|(name, ty)| format!("{name}:{}", ty.in_bmc2())).collect();
                let annotated = format!("fun ({}) :{} -> %0", typed.join(", "), result.in_bmc2());
                self.lazy([&format!("fun {} -> %0", names.join(" ")), &annotated], &[body])
            }
        }
    }
}
