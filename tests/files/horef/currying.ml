(* Too few arguments and too many, for known and unknown functions, primitives and operators.
   @@ verify verified --engine bmc
   @@ run n=10 => calls=2 result=[4,4,4,4,9,11,10,-7,13] *)
let calls = ref 0
let three a b c = a - b - c
let staged a = incr calls; fun b c -> a - b - c
let ( +! ) a b = a + 2 * b
let apply f = f

let main n =
  let one = three n in
  let two = one 2 in
  let later = staged n in
  assert (!calls = 1 && later 1 1 = later 2 0 && !calls = 1);
  [two 4; apply three n 2 4; apply staged n 2 4; (if n > 0 then one else later) 2 4;
   fst (pred, 0) n; n |> ( + ) 1; apply (max 0) n; 1 - 2 * 4; 1 +! 2 +! 4]
