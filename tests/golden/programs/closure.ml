(* A closure, a reference and a match on a list. *)
let total = ref 0

let on_first f = function [] -> () | x :: _ -> total := f x

let main n =
  on_first (fun x -> x + n) [1];
  assert (!total > n)
