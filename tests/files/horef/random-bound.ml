(* OCaml's `Random.int` takes a bound below 2^30.
   @@ verify violated --engine vc
   @@ run n=1073741823 --choices 0,0,5 => result=5
   @@ run n=1073741824 --choices 0,0 => assertion at 8 *)
let main n =
  ignore (Random.int 0x3fffffff + Random.int 0);
  if n < 0 then 0 else
  Random.int n (* @@ violated assertion *)
