(* Quotients round toward zero, and `&&` guards its right side.
   @@ verify violated --engine vc
   @@ run a=-7 b=2 => result=(-3,-1)
   @@ run a=7 b=-2 => result=(-3,1)
   @@ run a=7 b=0 => division-by-zero at 9 *)
let main a b =
  assert (-7 / 2 = -3 && -7 mod 2 = -1);
  if b <> 0 && a / b > 100 then print_string "large";
  let quotient = a / b in (* @@ violated division-by-zero *)
  (quotient, a mod b)
