(* Each type that `guard` is used at has a copy of the assertion, and only one is reached.
   @@ verify verified *)
let guard flag value = (if flag > 0 then assert (flag >= 1)); value
let () = ignore (guard 0 true)
let main n = ignore (guard n 5)
