(* Insertion sort with its order as a parameter, proved for all lists of three integers in both directions. *)

let rec insert before x = function
  | y :: rest when before y x -> y :: insert before x rest
  | sorted -> x :: sorted

let sort before list = List.fold_right (insert before) list []

let rec ordered before = function
  | x :: (y :: _ as rest) -> before x y && ordered before rest
  | _ -> true

let sum = List.fold_left ( + ) 0

let main descending a b c =
  let before = if descending then ( >= ) else ( <= ) in
  let sorted = sort before [a; b; c] in
  assert (ordered before sorted);
  assert (sum sorted = a + b + c)
