(* Builds a function by composing closures, and applies it many times. *)
let compose f g = fun x -> f (g x)
let twice f = compose f f

let rec tower height seed =
  if height = 0 then fun x -> (x + seed) mod 1000003
  else compose (twice (tower (height - 1) (seed + 1))) (fun x -> x + height)

let rec repeat n x = if n = 0 then x else repeat (n - 1) (tower 10 n x)
let main n = repeat n 0
