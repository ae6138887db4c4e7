(* @@ verify invalid *)
let main n
    f (* @@ error the input `f` has the higher-order type `int -> int` *)
  = assert (f (n + 1) > n)
