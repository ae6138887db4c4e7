(* Integers are unbounded, but OCaml's are not. It ignores formulas.
   @@ verify verified *)
let largest = 4611686018427387903
let least = -4611686018427387904
let above = 4611686018427387904 (* @@ warning does not fit in OCaml's 63 bits *)
let below = -0x4000_0000_0000_0001 (* @@ warning does not fit in OCaml's 63 bits *)
let is_wide = function 0x7fffffffffffffff -> true | _ -> false (* @@ warning does not fit in OCaml's 63 bits *)
let main () = assert (above = largest + 1 && below = least - 1 && not (is_wide (-1))); 0
[@@@ensure result < 99999999999999999999]
