(* A function is verified if any of its copies is called, and `main` always is.
   @@ verify verified --engine vc *)
let checked n x = assert (n + 1 > n); x
let main a b = assert (checked a b = b + 0)
let _ = main
let _ = main 0
let _ = (checked 1 : bool -> bool)
