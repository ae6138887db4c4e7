(* Each definition gives one error, and its uses give none. @@ verify invalid *)
let add x y = x + y
let a = add 1 true (* @@ error this has type `bool`, but `int` is expected *)
let b = a + 1
let c = add 1 2 3 (* @@ error `add` has type `int -> int -> int`, but is given 3 arguments *)
let d x = if x then 1 (* @@ error with no `else` to match it, this has type `int` *)
let e f = f f (* @@ error `f` has type `'a -> 'b`, but `'a` is expected *)
let f = function (x, x) -> x (* @@ error `x` is bound twice *)
let g = function [x] | [] -> 0 (* @@ error both sides of `|` must bind the same variables *)
let h (x : int list) = match x with (a, b) -> a (* @@ error this pattern has type `'a * 'b`, but `int list` is expected *)
let i = missing 1 (* @@ error `missing` is not defined *)
let j = 1 2 (* @@ error is not a function *)
let k (x : 'a) (y : 'a) = x + 1 > 0 && y (* @@ error `y` has type `int`, but `bool` is expected *)
let weak = ref []
let l () = weak := [1]
let m () = weak := [true] (* @@ error this has type `bool`, but `int` is expected *)
let n pick = (pick 1, pick ()) (* @@ error this has type `unit`, but `int` is expected *)
