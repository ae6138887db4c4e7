//! Correct programs that need an annotation, with names and numbers that make it hard to write one: names that are
//! hidden, that annotations use for something else or that front ends make up, and numbers below zero.

use crate::support::random::Random;

pub(crate) const LANGUAGES: [&str; 5] = ["while", "horef", "nil", "impl", "ivl"];

const NAMES: &str = "x y k i result old length len least not fst defined arg1 arg2 main min max first rest empty \
    size ensures requirements then in at post assume array head times t";

/// In these, `NAME0` and so on are different names, and `START` and `STEP` are numbers.
const WHILE: [&str; 8] = [
    "vars: [NAME0]\nprocedure NAME1(NAME2) returns (NAME3) { if NAME2 <= 0 { NAME3 := START; };\n\
     if NAME2 > 0 { NAME3 := NAME1(NAME2 - 1); NAME3 := NAME3 - STEP; }; };\n\
     NAME2 := NAME1(NAME0);\n#{NAME2 <= START};",
    "vars: [NAME0[]]\nNAME2 := 0;\nwhile NAME2 < 90 { NAME1 := NAME0; NAME2 := NAME2 + STEP; };\n\
     #{len(NAME1) = len(NAME0)};",
    "vars: [NAME0] requirements: {NAME0 >= 0}\nNAME1 := 0; NAME2 := START;\n\
     while NAME1 < NAME0 { NAME1 := NAME1 + 1; NAME2 := NAME2 - STEP; };\n#{NAME2 = START - STEP * NAME0};",
    "vars: [NAME0]\nfunction NAME3(v) = v + 1;\nNAME1 := 0;\n\
     while NAME1 < NAME0 { NAME2 := START; NAME1 := NAME3(NAME1); };\nif NAME1 > 0 { #{NAME2 = START}; };",
    "vars: [NAME0]\nfunction defined(v) = v;\nNAME1 := 0;\n\
     while (*) { NAME2 := START; NAME1 := 1; };\nif NAME1 > 0 { #{NAME2 = START}; };",
    "vars: [NAME0]\nprocedure NAME1(NAME2, NAME3) returns (NAME4) {\n\
     if NAME2 > 0 { NAME2 := NAME2 - 1; NAME4 := NAME1(NAME2, NAME3 - STEP); } else { NAME4 := NAME3; }; };\n\
     NAME2 := NAME1(NAME0, START);\n#{NAME2 <= START};",
    "vars: [NAME0[]]\n$NAME1 := START; NAME1 := 0;\nwhile NAME1 < len(NAME0) ?{NAME1 >= 0} { \
     NAME0[NAME1] := START; NAME1 := NAME1 + 1; };\n#{forall k. (0 <= k /\\ k < len(NAME0) => NAME0[k] = $NAME1)};",
    "vars: [NAME0]\nprocedure NAME1(NAME2) returns (NAME3) { NAME3 := START;\n\
     while NAME2 > 0 { NAME2 := NAME2 - 1; NAME3 := NAME3 + 2 * STEP; }; };\n\
     NAME2 := NAME1(NAME0);\n#{(NAME2 - START) % 2 = 0};",
];

const HOREF: [&str; 10] = [
    "let rec NAME0 NAME1 NAME2 = if NAME1 <= 0 then NAME2 else NAME0 (NAME1 - 1) (NAME2 - STEP)\n\
     let main NAME3 = assert (NAME0 NAME3 (START) <= START)",
    "let NAME0 = ref (START)\nlet NAME3 = 1 + 1\nlet main NAME1 =\n\
     for NAME2 = 1 to NAME1 do NAME0 := !NAME0 - NAME3 * STEP done; assert ((!NAME0 - START) mod 2 = 0)",
    "let rec NAME0 (NAME1, NAME2) = if NAME1 <= 0 then (0, NAME2) else NAME0 (NAME1 - 1, NAME2 - STEP)\n\
     let main NAME3 = let _, v = NAME0 (NAME3, START) in assert (v <= START)",
    "let rec ( +! ) NAME1 = function [] -> NAME1 | _ :: NAME2 -> (NAME1 + 1) +! NAME2\n\
     let main (NAME3 : int list) = assert (START +! NAME3 >= START)",
    "let rec NAME0 NAME1 NAME1 ( ++ ) = if NAME1 <= 0 then ( ++ ) else NAME0 () (NAME1 - 1) (( ++ ) - STEP)\n\
     let main NAME3 = assert (NAME0 () NAME3 (START) <= START)",
    "let rec NAME0 NAME1 NAME2 = if NAME1 <= 0 then 0 else 1 + NAME0 (NAME1 - 1) NAME2\n\
     let main NAME3 = assert (NAME0 NAME3 true + NAME0 NAME3 (START) >= 0)",
    "let main NAME0 NAME1 =\nlet rec NAME2 NAME3 = if NAME3 <= 0 then NAME0 else NAME2 (NAME3 - 1) - STEP in\n\
     assert (NAME2 NAME1 <= NAME0)",
    "let NAME0 = ref 0\nlet rec NAME1 NAME2 = if NAME2 > 0 then (NAME0 := !NAME0 - STEP; NAME1 (NAME2 - 1));;\n\
     let main NAME3 = NAME0 := NAME3; NAME1 NAME3; assert (!NAME0 <= NAME3)",
    "Store: NAME0:Int := START;\nMethods: NAME1 (NAME2:Int) :Int = \
     if NAME2 <= 0 then !NAME0 else (NAME0 := (!NAME0) - STEP; NAME1 (NAME2 - 1));\n\
     Main (NAME3:Int) :Unit: assert ((NAME1 NAME3) <= START)",
    "Methods: NAME0 (NAME1:Int * Int) :Int = if ((fst : Int * Int) NAME1) <= 0 then ((snd : Int * Int) NAME1) else \
     NAME0 (Pair(((fst : Int * Int) NAME1) - 1, ((snd : Int * Int) NAME1) - STEP));\n\
     Main (NAME3:Int) :Unit: assert ((NAME0 (Pair(NAME3, START))) <= START)",
];

const NIL: [&str; 2] = [
    "MaxInt :: 15;\nVAR NAME0 : [0..7];\nVAR NAME1, NAME2 : [0..15] := 0;\nPOST NAME2 = NAME1 + NAME1;\n\
     0 : if NAME1 < NAME0 then 1 else 9\n1 : NAME1 := NAME1 + 1 goto 2\n2 : NAME2 := NAME2 + 2 goto 0 // the end",
    "MaxInt :: 7;\nVAR NAME0 : [0..4] := 0;\nARRAY NAME1[3] : [0..7];\n\
     POST forall NAME2 in [0..3] : NAME1[NAME2] = STEP;\n\
     0 : if NAME0 < 4 then 1 else 9\n1 : NAME1[NAME0] := STEP goto 2\n2 : NAME0 := NAME0 + 1 goto 0",
];

const IMPL: [&str; 3] = [
    "fmod TAKEN is op NAME3 : List -> Nat . op NAME4 : -> Nat . var L : List . eq NAME3(L) = 7 . eq NAME4 = 7 . endfm\n\
     (declare-vars (X:List) U (Y:List) U (I:Nat) U (J:Nat) U (K:Continuation) .)\n(add-goal NAME2 :\n\
     (< NAME0 = 0 ; while (! empty(NAME1)) { NAME0 = NAME0 +: 1 ; NAME1 =l rest(NAME1) ; } ~> K\n\
     | (NAME1 |-> TList * NAME0 |-> TNat) & (NAME1 |-> X * NAME0 |-> I) >) | true =>\n\
     (< K | (NAME1 |-> TList * NAME0 |-> TNat) & (NAME1 |-> Y * NAME0 |-> J) >) | (J) = (length(X)) .)",
    "(declare-vars (N:Nat) U (I:Nat) U (M:Nat) U (J:Nat) U (K:Continuation) .)\n(add-goal NAME2 :\n\
     (< NAME1 = 0 ; while (0 <: NAME0) { NAME1 = NAME1 +: STEP ; NAME0 = NAME0 -: 1 ; } ~> K\n\
     | (NAME0 |-> TNat * NAME1 |-> TNat) & (NAME0 |-> N * NAME1 |-> I) >) | true =>\n\
     (< K | (NAME0 |-> TNat * NAME1 |-> TNat) & (NAME0 |-> M * NAME1 |-> J) >) | (J) = (STEP * N) .)\nquit",
    "fmod SIZE is op NAME3 : List -> Nat . var N : Nat . var L : List .\n\
     eq NAME3(nil) = 0 . eq NAME3(N $ L) = 1 + NAME3(L) . endfm\n\
     (declare-vars (X:List) U (Y:List) U (I:Nat) U (J:Nat) U (K:Continuation) .)\n(add-goal NAME2 :\n\
     (< NAME1 = 0 ; while (! empty(NAME0)) { NAME1 = NAME1 +: 1 ; NAME0 =l rest(NAME0) ; } ~> K\n\
     | (NAME0 |-> TList * NAME1 |-> TNat) & (NAME0 |-> X * NAME1 |-> I) >) | true =>\n\
     (< K | (NAME0 |-> TList * NAME1 |-> TNat) & (NAME0 |-> Y * NAME1 |-> J) >) | (J) = (NAME3(X)) .) --- the end",
];

const IVL: [&str; 3] = [
    "entry procedure NAME3(NAME0: int) { var NAME1: int, `a b`: int; NAME1 := START;\n\
     NAME2: if `a b` < NAME0 goto body else done;\nbody: `a b` := `a b` + 1; NAME1 := NAME1 - STEP; goto NAME2;\n\
     done: assert NAME1 <= START; }",
    "global NAME0: int := START;\nprocedure NAME1(NAME2: int) { if NAME2 > 0 goto again else out;\n\
     again: NAME0 := NAME0 - STEP; call NAME1(NAME2 - 1); out: return; }\n\
     entry procedure `if`(NAME3: int) { call NAME1(NAME3); assert NAME0 <= START; }",
    "entry procedure NAME3(NAME0: int) { var NAME1: int; NAME1 := START; assume forall NAME2: int[0..1] :: NAME2 < 2;\n\
     goto body, NAME2;\nbody: NAME1 := NAME1 - STEP; goto NAME2;\nNAME2: goto body, done;\n\
     done: assert NAME1 <= START; }",
];

pub(crate) fn awkward_program(language: &str, random: &mut Random) -> String {
    let templates: &[&str] = match language {
        "while" => &WHILE,
        "horef" => &HOREF,
        "nil" => &NIL,
        "impl" => &IMPL,
        _ => &IVL,
    };
    let (mut program, mut names) = (random.pick(templates).to_owned(), Vec::from_iter(NAMES.split(' ')));
    for index in 0..5 {
        program = program.replace(&format!("NAME{index}"), names.swap_remove(random.below(names.len())));
    }
    program.replace("START", random.pick(&["-3", "-1", "0", "4"])).replace("STEP", random.pick(&["1", "2", "3"]))
}
